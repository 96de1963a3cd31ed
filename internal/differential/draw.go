// Package differential draws random circuits, and judges the Go engine's transient of
// each against a converged run of ngspice.
package differential

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// A Circuit is a deck that was drawn.
type Circuit struct {
	Seed   uint64
	Stages []string // what it is made of
	Text   string
}

// Draw returns the circuit of a seed: a source, and one to three stages that each
// read it or an earlier stage.
func Draw(seed uint64) Circuit {
	d := &drawing{Rand: rand.New(rand.NewPCG(seed, 0x5eed))}
	d.stop = d.spread(1e-4, 10)
	d.step = d.stop / math.Round(d.spread(400, 2000))
	d.uic = d.chance(0.4)
	c := Circuit{Seed: seed}
	add := func(s stage, in string) string {
		d.part++
		c.Stages = append(c.Stages, s.name)
		d.card("* %s", s.name)
		s.build(d, in)
		return d.name("o#")
	}
	outputs := []string{add(sources[d.IntN(len(sources))], "")}
	for range 1 + d.IntN(3) {
		outputs = append(outputs, add(stages[d.IntN(len(stages))], outputs[d.IntN(len(outputs))]))
	}
	// The engine takes long steps only in a large circuit, and follows less closely what is not saved.
	large := d.chance(0.25)
	if large {
		add(ballast, "")
	}
	if large || d.chance(0.5) {
		d.card(".save v(%s)", strings.Join(outputs, ") v("))
	}
	card := fmt.Sprintf(".tran %.6g %.6g", d.step, d.stop)
	if d.chance(0.3) {
		card += fmt.Sprintf(" 0 %.6g", d.step)
	}
	if d.uic {
		card += " uic"
	}
	c.Text = fmt.Sprintf("Random circuit %d\n%s%s\n.end\n", seed, d.text.String(), card)
	return c
}

// A stage writes its cards, given the node of its input. Its output is the node "o#",
// of about a volt, and it puts no load on its input that matters.
type stage struct {
	name  string
	build func(d *drawing, in string)
}

type drawing struct {
	*rand.Rand
	text       strings.Builder
	stop, step float64 // s
	uic        bool
	part       int // the number of the present stage
}

func (d *drawing) chance(p float64) bool { return d.Float64() < p }

// between draws evenly, and spread evenly in the logarithm.
func (d *drawing) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d *drawing) spread(low, high float64) float64  { return low * math.Pow(high/low, d.Float64()) }

func (d *drawing) sign() float64 { return float64(2*d.IntN(2) - 1) }

func (d *drawing) oneOf(choices ...string) string { return choices[d.IntN(len(choices))] }

// ohms draws a resistance, and slow a time constant that the card's step resolves.
func (d *drawing) ohms() float64 { return d.spread(100, 1e5) }
func (d *drawing) slow() float64 { return d.spread(5*d.step, d.stop/5) }

// anyTime draws a time constant that may be far below the card's step.
func (d *drawing) anyTime() float64 { return d.spread(1e-5*d.step, d.stop/5) }

// name puts the number of the stage for each #.
func (d *drawing) name(text string) string { return strings.ReplaceAll(text, "#", fmt.Sprint(d.part)) }

// card writes one or more cards. Numbers are rounded to six digits.
func (d *drawing) card(format string, args ...any) {
	d.text.WriteString(d.name(fmt.Sprintf(strings.ReplaceAll(format, "%g", "%.6g"), args...)) + "\n")
}

// start gives a grounded capacitor's node its first voltage.
func (d *drawing) start(node string, volts float64) { d.card(".ic v(%s)=%g", node, volts) }

// average makes the output the mean of a formula over some time.
func (d *drawing) average(formula string, seconds float64) {
	d.card("Bav# 0 o# I=1m*(%s)\nRav# o# 0 1k\nCav# o# 0 %g", formula, seconds/1e3)
	d.start("o#", 0)
}
