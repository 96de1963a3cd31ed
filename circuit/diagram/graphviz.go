package diagram

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/goccy/go-graphviz"
	"gonum.org/v1/plot/vg"
)

// mostLayouts bounds the layouts that are remembered.
const mostLayouts = 512

// layouts guards go-graphviz, whose instances share one machine, and remembers
// its answers: most variables of a problem have the same graph, as do most rows.
var layouts struct {
	sync.Mutex
	known map[string]places
}

// places holds the centres of a graph's nodes, by name. It is shared, and only for reading.
type places map[string]vg.Point

// runDot has Graphviz place a graph's nodes. They are painted here, since
// Graphviz has no symbols for them and its own PNG output loses edges.
func runDot(ctx context.Context, statements string) (places, error) {
	layouts.Lock()
	defer layouts.Unlock()
	if known, found := layouts.known[statements]; found || ctx.Err() != nil {
		return known, ctx.Err()
	}
	g, err := graphviz.New(ctx)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	graph, err := graphviz.ParseBytes([]byte(digraph(statements)))
	if err != nil {
		return nil, err
	}
	defer graph.Close()
	var out bytes.Buffer
	if err := g.SetLayout(graphviz.DOT).Render(ctx, graph, "json0", &out); err != nil {
		return nil, fmt.Errorf("cannot lay out the diagram: %w", err)
	}
	var layout struct{ Objects []struct{ Name, Pos string } }
	if err := json.Unmarshal(out.Bytes(), &layout); err != nil {
		return nil, err
	}
	found := places{}
	for _, o := range layout.Objects {
		var p vg.Point
		if _, err := fmt.Sscanf(o.Pos, "%g,%g", &p.X, &p.Y); err == nil { // a subgraph has no place
			found[o.Name] = p
		}
	}
	if layouts.known == nil || len(layouts.known) == mostLayouts {
		layouts.known = map[string]places{}
	}
	layouts.known[statements] = found
	return found, nil
}

// blank returns the attributes of a node that only takes up room.
func blank(width, height vg.Length) string {
	return fmt.Sprintf("width=%.4f, height=%.4f", width/vg.Inch, height/vg.Inch)
}

// onlyPlaces starts a graph of blank nodes, from left to right, whose edges need no routes.
const onlyPlaces = "rankdir=LR; splines=none; node [label=\"\", fixedsize=true, fontsize=1, margin=0]\n"
