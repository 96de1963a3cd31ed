package ldl

import (
	"context"
	"slices"
)

// graph is the quotient graph of George and Liu: an eliminated node stands for
// the clique of its neighbours, which is never written out as edges.
type graph struct {
	edges    [][]int32 // by node: neighbours in the matrix that no clique is known to cover
	cliques  [][]int32 // by node: eliminated nodes whose cliques hold it
	columns  [][]int32 // by eliminated node: its clique, which is its column of L
	done     []bool
	absorbed []bool // the clique is part of a later one
	mark     []int
	stamp    int
	found    []int32
}

// neighbours returns the nodes that i is joined to now, and prunes its lists.
// The next call overwrites the result.
func (g *graph) neighbours(i int32) []int32 {
	g.stamp++
	g.mark[i], g.found = g.stamp, g.found[:0]
	g.cliques[i] = slices.DeleteFunc(g.cliques[i], func(c int32) bool { return g.absorbed[c] })
	for _, c := range g.cliques[i] {
		for _, j := range g.columns[c] {
			if g.mark[j] != g.stamp {
				g.mark[j], g.found = g.stamp, append(g.found, j)
			}
		}
	}
	kept := g.edges[i][:0]
	for _, j := range g.edges[i] {
		if !g.done[j] && g.mark[j] != g.stamp {
			g.mark[j], g.found, kept = g.stamp, append(g.found, j), append(kept, j)
		}
	}
	g.edges[i] = kept
	return g.found
}

func newGraph(n int, entries []Entry) *graph {
	g := &graph{
		edges: make([][]int32, n), cliques: make([][]int32, n), columns: make([][]int32, n),
		done: make([]bool, n), absorbed: make([]bool, n), mark: make([]int, n),
	}
	degree := make([]int, n)
	for _, e := range entries {
		degree[e.Row]++
		degree[e.Col]++
	}
	pool := make([]int32, 4*len(entries))
	for i, d := range degree {
		g.edges[i], g.cliques[i], pool = pool[:0:d], pool[d:d:2*d], pool[2*d:]
	}
	for _, e := range entries {
		g.edges[e.Row], g.edges[e.Col] = append(g.edges[e.Row], e.Col), append(g.edges[e.Col], e.Row)
	}
	return g
}

// minimumDegree returns the nodes in order of elimination, and each node's column of L.
//
// The queue holds lower bounds on the degrees, since losing one neighbour lowers
// a degree by at most one. A degree is counted only when its bound is the least,
// so a dense row costs little until its turn is near.
func minimumDegree(ctx context.Context, n int, entries []Entry) (order []int32, columns [][]int32, err error) {
	g, q := newGraph(n, entries), newQueue(n)
	for i := int32(n) - 1; i >= 0; i-- {
		q.insert(i, len(g.neighbours(i)))
	}
	order = make([]int32, 0, n)
	for fill := 0; len(order) < n; {
		i, degree := q.pop()
		clique := g.neighbours(i)
		if len(clique) > longColumn && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		if len(clique) > degree {
			q.insert(i, len(clique))
			continue
		}
		if fill += len(clique); fill > maxFill {
			return nil, nil, ErrTooDense
		}
		order, g.done[i], g.columns[i] = append(order, i), true, slices.Clone(clique)
		for _, c := range g.cliques[i] {
			g.absorbed[c] = true
		}
		for _, j := range clique {
			g.cliques[j] = append(g.cliques[j], i)
			q.insert(j, max(q.remove(j), len(clique))-1)
		}
	}
	return order, g.columns, nil
}

// queue is a ring of nodes for each key. Place n + key is that ring's head.
type queue struct {
	next, previous []int32
	key            []int
	least          int
}

func newQueue(n int) *queue {
	q := &queue{next: make([]int32, 2*n), previous: make([]int32, 2*n), key: make([]int, n)}
	for head := n; head < 2*n; head++ {
		q.next[head], q.previous[head] = int32(head), int32(head)
	}
	return q
}

func (q *queue) insert(i int32, key int) {
	head := int32(len(q.key) + key)
	q.next[i], q.previous[i] = q.next[head], head
	q.previous[q.next[head]], q.next[head] = i, i
	q.key[i], q.least = key, min(q.least, key)
}

func (q *queue) remove(i int32) (key int) {
	q.next[q.previous[i]], q.previous[q.next[i]] = q.next[i], q.previous[i]
	return q.key[i]
}

func (q *queue) pop() (i int32, key int) {
	for ; ; q.least++ {
		if i = q.next[len(q.key)+q.least]; int(i) < len(q.key) {
			return i, q.remove(i)
		}
	}
}
