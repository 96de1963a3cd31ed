package diagram

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

func graphOf(t testing.TB, p *problem.Problem) *circuit.Graph {
	t.Helper()
	f, err := flow.NewPresolved(p, flow.Auto)
	if err != nil {
		t.Fatal(err)
	}
	g, err := circuit.NewGraph(f)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

func holds(outer, inner vg.Rectangle) bool {
	return outer.Min.X <= inner.Min.X && outer.Min.Y <= inner.Min.Y && outer.Max.X >= inner.Max.X && outer.Max.Y >= inner.Max.Y
}

// segments returns the straight pieces of a scene's wires, each as a flat rectangle.
func segments(s *scene) (pieces []vg.Rectangle) {
	for _, w := range s.wires {
		for i, b := range w[1:] {
			a := w[i]
			pieces = append(pieces, vg.Rectangle{Min: pt(min(a.X, b.X), min(a.Y, b.Y)), Max: pt(max(a.X, b.X), max(a.Y, b.Y))})
		}
	}
	return pieces
}

// labelFaults lists the labels that another label, a symbol or one of some wires runs into.
func labelFaults(s *scene, pieces []vg.Rectangle) (found []string) {
	report := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	for i, l := range s.labels {
		for _, other := range s.labels[:i] {
			if overlap(l.box, other.box) {
				report("%q overlaps %q", l.text, other.text)
			}
		}
		if slices.ContainsFunc(pieces, func(piece vg.Rectangle) bool { return overlap(piece, l.box) }) {
			report("a wire runs through %q", l.text)
		}
		if slices.ContainsFunc(s.bodies, func(body vg.Rectangle) bool { return overlap(body, l.box) && !holds(body, l.box) }) {
			report("a symbol cuts %q", l.text)
		}
	}
	return found
}

// faults lists what would spoil a block diagram, and counts its crossings.
func faults(s *scene) (found []string, crossings int) {
	const graze = 0.01
	pieces := segments(s)
	report := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	found = labelFaults(s, pieces)
	for i, body := range s.bodies {
		if slices.ContainsFunc(slices.Concat(s.bodies[:i], pieces), func(other vg.Rectangle) bool { return overlap(grown(body, -graze), other) }) {
			report("something runs through the symbol at %v", body)
		}
	}
	for i, piece := range pieces {
		if piece.Size().X > graze && piece.Size().Y > graze {
			report("the wire %v slants", piece)
		}
		for _, other := range pieces[:i] {
			if overlap(piece, other) {
				crossings++
			}
			common := pt(min(piece.Max.X, other.Max.X)-max(piece.Min.X, other.Min.X), min(piece.Max.Y, other.Max.Y)-max(piece.Min.Y, other.Min.Y))
			if min(common.X, common.Y) > -graze && max(common.X, common.Y) > graze {
				report("the wires %v and %v run along each other", piece, other)
			}
		}
	}
	return found, crossings
}

// shapes returns a small problem for each set of blocks that a network can have.
func shapes(t *testing.T) map[string]*problem.Problem {
	inf := math.Inf(1)
	bounds := map[string][2][]float64{
		"free": {{-inf, -inf}, {inf, inf}}, "lower": {{0, 1}, {inf, inf}}, "upper": {{-inf, -inf}, {3, 4}}, "both": {{0, -inf}, {3, 4}},
	}
	const plain, diagonal, full = `{mean: [1, 2], bound: 9}`, `{mean: [1, 1], variance: [1, 2], bound: 8}`, `{mean: [2, 1], covariance: [[2, 1], [1, 2]], bound: 7}`
	rows := map[string]string{
		"no rows": `{mean: [0, 0], bound: 1}`, "linear": plain, "equality": `{mean: [1, 2], relation: "=", bound: 9}`, "diagonal": diagonal, "full": full,
		"mixed": diagonal + "," + full + "," + plain, "random bound": `{mean: [1, 1], bound_variance: 1, bound: 8}`,
	}
	objectives := map[string]string{
		"sure":           "objective: {mean: [1, 2]}",
		"diagonal costs": "objective: {mean: [1, 2], variance: [1, 1], gamma1: 1}\nambiguity: d2",
		"full costs":     "objective: {mean: [1, 2], covariance: [[2, 1], [1, 2]], gamma1: 1}\nambiguity: d2",
	}
	problems, path := map[string]*problem.Problem{}, filepath.Join(t.TempDir(), "shape.yaml")
	for b, limits := range bounds {
		for r, row := range rows {
			for o, objective := range objectives {
				if o != "sure" && b != "both" {
					continue
				}
				text := fmt.Sprintf("sense: maximize\nconfidence: 0.9\n%s\nconstraints: [%s]\n", objective, row)
				if o != "sure" {
					text = strings.NewReplacer("bound: 8", "bound: 8, gamma1: 1, gamma2: 2", "bound: 7", "bound: 7, gamma1: 1, gamma2: 2").Replace(text)
				}
				if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
					t.Fatal(err)
				}
				p, err := problem.Load(path)
				if err != nil {
					t.Fatal(r, o, err)
				}
				p.Lower, p.Upper = limits[0], limits[1]
				problems[b+", "+r+", "+o] = p
			}
		}
	}
	return problems
}

func TestEveryShapeOfNetworkIsDrawnCleanly(t *testing.T) {
	const mostCrossings, readmeWidth = 4, 1000
	for name, p := range shapes(t) {
		g := graphOf(t, p)
		s, err := Duplex(g, circuit.Options{}).page(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		found, crossings := faults(s)
		if found != nil || crossings > mostCrossings+1 || s.box.Size().X > readmeWidth { // the overview has one crossing
			t.Errorf("%s: %.0f points wide, with %d crossings: %s", name, s.box.Size().X, crossings, strings.Join(found, "; "))
		}

		// Each block has one symbol, and each symbol but a gain or a sum has blocks.
		var drawn []circuit.Signal
		plan := planNetwork(g)
		for _, n := range plan.nodes {
			if drawn = append(drawn, n.signals...); n.signals == nil && glyphs[n.glyph].ink != black && n.glyph < dacGlyph {
				t.Errorf("%s: no block is behind a %s", name, glyphs[n.glyph].dot)
			}
		}
		if slices.Sort(drawn); len(slices.Compact(drawn)) != len(g.Blocks) {
			t.Errorf("%s: the symbols stand for %d of %d blocks", name, len(drawn), len(g.Blocks))
		}
		for _, l := range plan.wires() {
			if l.route != feedback && l.to.at.X < l.from.at.X {
				t.Errorf("%s: a signal runs to the left", name)
			}
		}
	}
}

func TestBlocksViewHasEveryBlockAndGain(t *testing.T) {
	problems := map[string]*problem.Problem{}
	for name, p := range shapes(t) {
		if strings.HasPrefix(name, "both, mixed, full") || strings.HasPrefix(name, "upper, equality") {
			problems[name] = p
		}
	}
	problems["profit-3x2"], _ = reference.Load(t, "profit-3x2")
	for name, p := range problems {
		g := graphOf(t, p)
		d, err := Blocks(g)
		if err != nil {
			t.Fatal(err)
		}
		s, err := d.page(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if found, _ := faults(s); found != nil {
			t.Errorf("%s: %s", name, strings.Join(found, "; "))
		}
		labels := texts(t, write(t, d, SVG))
		for _, b := range g.Blocks {
			want := []string{b.Name}
			for _, term := range b.Terms {
				if size := math.Abs(term.Weight); size != 1 && size > 1e-4 {
					want = append(want, fmt.Sprintf("%.3g", size))
				}
			}
			if missing := slices.DeleteFunc(want, func(text string) bool { return slices.Contains(labels, text) }); len(missing) > 0 {
				t.Errorf("%s: %s lacks %q", name, b.Name, missing)
			}
		}
	}

	p, _ := reference.Load(t, "profit-50x30")
	if _, err := Blocks(graphOf(t, p)); err == nil || !strings.Contains(err.Error(), "holds 300 with 1200; these views work at any size: duplex, network") {
		t.Errorf("a large problem: %v", err)
	}
}
