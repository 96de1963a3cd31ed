package netlist

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
)

// Write writes the netlist as a deck that includes no file and runs no command.
// The title and comments may hold any text, which is made inert. A name that
// ngspice would misread, or a number that is not finite, is an error.
func (n *Netlist) Write(out io.Writer) error {
	w := writer{out: bufio.NewWriter(out)}
	w.card(safeTitle(n.Title))
	for _, note := range n.Notes {
		w.card(strings.TrimSpace("* " + inert(note)))
	}
	w.blank()
	for _, o := range n.Options {
		w.text(".options ")
		w.identifier(o.Name)
		if o.Value != "" {
			w.fail(checkName(o.Value))
			w.text("=", o.Value)
		}
		w.card()
	}
	if len(n.Globals) > 0 {
		w.text(".global")
		w.nodes(n.Globals)
		w.card()
	}
	w.body(&n.Body)
	w.blank()
	w.analyses(n)
	w.card(".end")
	if w.err != nil {
		return w.err
	}
	return w.out.Flush()
}

// lineWidth is the column after which a list goes on in a new line.
const lineWidth = 100

// writer builds a deck line by line. After its first error it writes nothing.
type writer struct {
	out       *bufio.Writer
	line      []byte
	lastBlank bool
	err       error
}

func (w *writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *writer) text(parts ...string) {
	for _, part := range parts {
		w.line = append(w.line, part...)
	}
}

// card ends the line with parts.
func (w *writer) card(parts ...string) {
	w.text(parts...)
	if w.err == nil {
		_, w.err = w.out.Write(append(w.line, '\n'))
	}
	w.line, w.lastBlank = w.line[:0], len(w.line) == 0
}

func (w *writer) blank() {
	if !w.lastBlank {
		w.card()
	}
}

// space starts the next item of a list.
func (w *writer) space() {
	if len(w.line) > lineWidth {
		w.card()
		w.text("+")
	}
	w.text(" ")
}

// inert returns text on one line that does not continue into the next.
func inert(text string) string {
	return strings.TrimRight(safetext.Line(text), `\ `)
}

// safeTitle returns a short first line that ngspice takes as nothing but a title.
func safeTitle(title string) string {
	title = strings.TrimSpace(inert(title))
	if title != "" && title != "*" && !inIdentifier(title[0]) && !strings.HasPrefix(title, "* ") {
		title = "* " + title
	}
	if len(title) > maxTitle {
		title = inert(strings.ToValidUTF8(title[:maxTitle], ""))
	}
	return title
}

func (w *writer) comments(lines []string) {
	for _, line := range lines {
		if line = inert(line); line == "" {
			w.blank()
		} else {
			w.card("* ", line)
		}
	}
}

func (w *writer) name(name string) {
	w.fail(checkName(name))
	w.space()
	w.text(name)
}

func (w *writer) nodes(names []string) {
	for _, name := range names {
		w.fail(checkNode(name))
		w.name(name)
	}
}

func (w *writer) identifier(name string) {
	w.fail(checkIdentifier(name))
	w.text(name)
}

func (w *writer) number(v float64) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		w.fail(fmt.Errorf("a value is %v", v))
	}
	w.line = appendNumber(w.line, v)
}

// value writes a number bare, and anything else in braces.
func (w *writer) value(e *Expr) {
	if e != nil && e.Op == Literal {
		w.number(e.Value)
		return
	}
	w.braced(e)
}

func (w *writer) braced(e *Expr) {
	w.text("{")
	w.expr(e, 0, true)
	w.text("}")
}

func (w *writer) params(kind Kind, params []Param) {
	for _, p := range params {
		w.space()
		w.identifier(p.Name)
		if !isFlag(kind, p.Name) || p.Value == nil || p.Value.Op != Literal || p.Value.Value != 1 {
			w.text("=")
			w.value(p.Value)
		}
	}
}

func (w *writer) opaque(text string) {
	w.fail(checkOpaque(text))
	if text != "" {
		w.text(" ", text)
	}
}

func (w *writer) body(b *Body) {
	for i := range b.Params {
		w.text(".param")
		w.params(0, b.Params[i:i+1])
		w.card()
	}
	for _, f := range b.Funcs {
		w.function(f)
	}
	for _, m := range b.Models {
		w.model(m)
	}
	for i := range b.Subcircuits {
		w.subcircuit(&b.Subcircuits[i])
	}
	for i := range b.Elements {
		e := &b.Elements[i]
		if w.err != nil {
			return
		}
		if w.element(e); w.err != nil {
			w.err = e.Place.Errorf("%s: %w", short(e.Name), w.err)
		}
	}
	w.voltages(".ic", b.Initial)
	w.voltages(".nodeset", b.Guesses)
}

func (w *writer) function(f Func) {
	w.text(".func ")
	w.identifier(f.Name)
	w.text("(")
	for i, arg := range f.Args {
		if i > 0 {
			w.text(", ")
		}
		w.identifier(arg)
	}
	w.text(") ")
	w.braced(f.Body)
	w.card()
}

func (w *writer) model(m Model) {
	kind := strings.ToLower(m.Type)
	if kind != "d" && kind != "sw" && !opaqueModels[kind] {
		w.fail(m.Place.Errorf("the model %s has the unknown type %s", short(m.Name), quote(m.Type)))
	}
	w.fail(checkName(m.Name))
	w.text(".model ", m.Name, " ", kind)
	if len(m.Params) > 0 {
		w.text(" (")
		w.params(0, m.Params)
		w.text(" )")
	}
	w.opaque(m.Opaque)
	w.card()
}

func (w *writer) subcircuit(s *Subcircuit) {
	w.blank()
	w.comments(s.Comments)
	w.text(".subckt")
	w.name(s.Name)
	w.nodes(s.Ports)
	if len(s.Defaults) > 0 {
		w.text(" params:")
		w.params(0, s.Defaults)
	}
	w.card()
	w.body(&s.Body)
	w.card(".ends ", s.Name)
	w.blank()
}

func (w *writer) element(e *Element) {
	w.comments(e.Comments)
	w.fail(e.check())
	w.text(e.Name)
	if e.Opaque != "" {
		w.opaque(e.Opaque)
		w.card()
		return
	}
	w.nodes(e.Nodes)
	if e.Ref != "" {
		w.name(e.Ref)
	}
	switch kind := e.Kind(); {
	case kind == Behavioral && e.Current:
		w.text(" I=")
		w.braced(e.Value)
	case kind == Behavioral:
		w.text(" V=")
		w.braced(e.Value)
	case e.hasFormula():
		w.text(" value=")
		w.braced(e.Value)
	case e.Value != nil:
		if w.text(" "); kind == VoltageSource || kind == CurrentSource {
			w.text("DC ")
		}
		w.value(e.Value)
	}
	for i, value := range e.AC {
		if i == 0 {
			w.text(" AC")
		}
		w.text(" ")
		w.value(value)
	}
	if e.Wave != nil {
		w.text(" ", strings.ToUpper(string(e.Wave.Shape)), "(")
		for i, arg := range e.Wave.Args {
			if i > 0 {
				w.space()
			}
			w.value(arg)
		}
		w.text(")")
	}
	w.params(e.Kind(), e.Params)
	w.card()
}

// hasFormula reports whether e is a B, or an E or G of the VALUE= form.
func (e *Element) hasFormula() bool {
	kind := e.Kind()
	return kind == Behavioral || (kind == VCVS || kind == VCCS) && len(e.Nodes) == 2
}

// check refuses an element that lacks what its kind needs.
func (e *Element) check() error {
	if err := checkName(e.Name); err != nil {
		return err
	}
	kind := e.Kind()
	needsRef := kind == Instance || kind == Diode || kind == Switch || kind == CCCS || kind == CCVS
	needsValue := kind != Instance && kind != Diode && kind != Switch && e.Wave == nil
	switch {
	case e.Opaque != "" && (kind.terminals() > 0 || opaqueKinds[kind] != ""):
		return nil
	case e.Opaque != "" || kind != Instance && kind.terminals() == 0:
		return errors.New("its first letter is no known kind of element")
	case kind != Instance && len(e.Nodes) != kind.terminals() && (len(e.Nodes) != 2 || !e.hasFormula()):
		return fmt.Errorf("needs %d nodes, and has %d", kind.terminals(), len(e.Nodes))
	case needsRef && e.Ref == "":
		return errors.New("its model, subcircuit or controlling source is missing")
	case needsValue && e.Value == nil:
		return errors.New("its value is missing")
	case e.Wave != nil && e.Wave.Shape != Piecewise && waveArguments[e.Wave.Shape] == 0:
		return fmt.Errorf("unknown shape %s", quote(string(e.Wave.Shape)))
	}
	return nil
}

func (w *writer) voltages(card string, entries []Initial) {
	for i, entry := range entries {
		if len(w.line) == 0 {
			w.text(card)
		}
		w.probe(" v", entry.Node)
		w.text("=")
		w.value(entry.Volts)
		if len(w.line) > lineWidth || i == len(entries)-1 {
			w.card()
		}
	}
}

func (w *writer) analyses(n *Netlist) {
	for i, name := range n.Save {
		if len(w.line) == 0 {
			w.text(".save")
		}
		w.opaque(name)
		if len(w.line) > lineWidth || i == len(n.Save)-1 {
			w.card()
		}
	}
	if n.Op {
		w.card(".op")
	}
	w.sweeps(n)
	t := n.Transient
	if t == nil {
		return
	}
	times := []float64{t.Step, t.Stop, t.Start, t.MaxStep}
	for len(times) > 2 && times[len(times)-1] == 0 {
		times = times[:len(times)-1]
	}
	w.text(".tran")
	w.numbers(times...)
	if t.UseInitial {
		w.text(" uic")
	}
	w.card()
}

func (w *writer) numbers(values ...float64) {
	for _, v := range values {
		w.text(" ")
		w.number(v)
	}
}

func (w *writer) frequencies(f Frequencies) {
	w.fail(f.Check())
	w.text(" ", string(f.Spacing), " ", strconv.Itoa(f.Points))
	w.numbers(f.Start, f.Stop)
}

func (w *writer) sweeps(n *Netlist) {
	for _, card := range n.AC {
		w.text(".ac")
		w.frequencies(card.Frequencies)
		w.card()
	}
	for _, card := range n.DC {
		w.fail(card.Check())
		w.text(".dc")
		for _, s := range card.Sweeps {
			w.name(s.Name)
			w.numbers(s.Start, s.Stop, s.Step)
		}
		w.card()
	}
	for _, card := range n.Noise {
		w.fail(checkName(card.Output))
		w.text(".noise v(", card.Output)
		if card.Reference != "" {
			w.fail(checkName(card.Reference))
			w.text(",", card.Reference)
		}
		w.text(")")
		w.name(card.Source)
		if w.frequencies(card.Frequencies); card.ByElement {
			w.text(" 1")
		}
		w.card()
	}
}
