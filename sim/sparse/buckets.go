package sparse

// buckets is a priority queue of the numbers below n with small integer costs:
// one circular doubly linked list for each cost, whose head is node n + cost.
type buckets struct {
	next, prev []int32
	n, least   int32 // no list below least has members
}

func newBuckets(n int) *buckets {
	const usualCosts = 512
	b := &buckets{next: make([]int32, 0, n+usualCosts), prev: make([]int32, 0, n+usualCosts), n: int32(n)}
	b.reach(b.n)
	return b
}

// reach makes the nodes up to last.
func (b *buckets) reach(last int32) {
	for i := int32(len(b.next)); i <= last; i++ {
		b.next, b.prev = append(b.next, i), append(b.prev, i)
	}
}

// set adds i to the queue, or moves it.
func (b *buckets) set(i, cost int32) {
	b.unlink(i)
	head := b.n + cost
	b.reach(head)
	first := b.next[head]
	b.next[head], b.prev[i], b.next[i], b.prev[first] = i, head, first, i
	b.least = min(b.least, cost)
}

// pop removes the cheapest member; of equals, the one set last.
func (b *buckets) pop() int32 {
	for b.next[b.n+b.least] >= b.n {
		b.least++
	}
	i := b.next[b.n+b.least]
	b.unlink(i)
	return i
}

func (b *buckets) unlink(i int32) {
	b.next[b.prev[i]], b.prev[b.next[i]] = b.next[i], b.prev[i]
}
