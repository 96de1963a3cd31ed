package report

import (
	"bytes"
	"context"
	"fmt"
	"regexp"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/solver/flow"
)

// walk knows the pages behind the overview, and the links between them. Its
// networks are numbered from 0.
type walk struct {
	comparison *board.Comparison
	circuit    *circuit.Circuit
	graph      *circuit.Graph

	groups   []*group
	ofSignal []*group
	readers  [][]circuit.Signal

	// These go by the user's variables and constraints. Those that presolve took out have no group.
	ofVariable, ofConstraint           []*group
	variableWeights, constraintWeights []float64
}

type group struct {
	diagram.Group
	list   string // the table of a network's page that holds it
	weight float64
}

// The tables of a network's page.
const (
	variableList   = "variables"
	constraintList = "constraints"
	otherList      = "others"
)

func newWalk(run Run) *walk {
	built := run.Comparison.Deck.Circuit
	graph, f := built.Graph, built.Graph.Flow
	w := &walk{comparison: run.Comparison, circuit: built, graph: graph, ofSignal: make([]*group, len(graph.Blocks)), readers: make([][]circuit.Signal, len(graph.Blocks))}
	w.variableWeights, w.constraintWeights = weigh(f.Source(), run.Result)
	w.ofVariable, w.ofConstraint = make([]*group, len(w.variableWeights)), make([]*group, len(w.constraintWeights))
	for _, blocks := range diagram.Groups(graph) {
		g := &group{Group: blocks, list: otherList}
		w.groups = append(w.groups, g)
		for _, s := range g.Signals {
			w.ofSignal[s] = g
			for _, input := range graph.Blocks[s].Inputs() {
				w.readers[input] = append(w.readers[input], s)
			}
		}
	}
	for index := range f.Len() {
		switch kind, _ := f.Locate(index); {
		case kind == flow.X:
			g, i := w.ofSignal[index], f.Number(index)
			w.ofVariable[i], g.list, g.weight = g, variableList, w.variableWeights[i]
		case kind == flow.Beta && f.Number(index) < len(w.ofConstraint): // not a second side
			g, k := w.ofSignal[index], f.Number(index)
			w.ofConstraint[k], g.list, g.weight = g, constraintList, w.constraintWeights[k]
		}
	}
	return w
}

func networkLink(network int) link {
	return link{fmt.Sprint("rnn", network+1), fmt.Sprint("RNN", network+1)}
}

func (w *walk) signalLink(network int, s circuit.Signal) link {
	name := w.graph.Blocks[s].Name
	return link{networkLink(network).ID + "-signal-" + name, name}
}

func (w *walk) groupLink(network int, g *group) link {
	return link{networkLink(network).ID + "-group-" + w.graph.Blocks[g.Signals[0]].Name, g.Title}
}

// busLink leads from a symbol of the network's diagram to the table of those whom it serves.
func (w *walk) busLink(network int, a diagram.Area) link {
	last := a.Signals[len(a.Signals)-1]
	text := fmt.Sprintf("%s: %s and %d more", networkLink(network).Text, w.graph.Blocks[a.Signals[0]].Name, len(a.Signals)-1)
	return link{networkLink(network).ID + "-" + w.ofSignal[last].list, text}
}

// pages is those that fit.
type pages struct {
	html    []byte
	ids     map[string]bool
	signals int // of each network
}

// open writes the networks' pages, and then others by importance until room runs out.
func (w *walk) open(ctx context.Context, room int) (*pages, error) {
	// A page too large for what is left is passed over, and so many of them end the search.
	const mostMisses = 8
	p, misses := &pages{ids: map[string]bool{}}, 0
	pair, err := w.networkPages(ctx)
	if err == nil {
		p.html, err = render(pair)
	}
	for _, s := range w.subjects() {
		if err != nil || misses == mostMisses {
			break
		}
		switch {
		case s.signal == wholeGroup:
			pair, err = w.groupPages(ctx, s.group)
		case p.ids[w.groupLink(0, s.group).ID]:
			pair, err = w.signalPages(ctx, s.signal)
		default:
			continue
		}
		var html []byte
		if err == nil {
			html, err = render(pair)
		}
		if len(p.html)+len(html) > room {
			misses++
			continue
		}
		p.html, p.ids[pair[0].ID], p.ids[pair[1].ID] = append(p.html, html...), true, true
		if s.signal != wholeGroup {
			p.signals++
		}
	}
	return p, err
}

func render(pair [2]page) ([]byte, error) {
	var html bytes.Buffer
	err := templates().ExecuteTemplate(&html, "pages.html", pair)
	return html.Bytes(), err
}

// pageLink matches the start of a link to a group or a signal. Users' text, being escaped, cannot.
var pageLink = regexp.MustCompile(`<a href="#(rnn\d-(?:group|signal)-\w+)"`)

// unlinkClosed makes plain text of the links to pages that did not fit.
func (p *pages) unlinkClosed(html []byte) []byte {
	return pageLink.ReplaceAllFunc(html, func(start []byte) []byte {
		if p.ids[string(pageLink.FindSubmatch(start)[1])] {
			return start
		}
		return []byte("<a")
	})
}
