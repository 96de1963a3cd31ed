package netlist

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// template is a subcircuit with its names resolved, ready to be stamped out
// for each instance.
type template struct {
	nodes    []string // in lower case; the ports come first
	index    map[string]int
	cards    []card
	elements int // once expanded, instances included
	devices  int // the same without instances
	height   int // of the instances within it
	complete bool
}

// card is an element of a template.
type card struct {
	*Element
	name  string // in lower case
	nodes []int  // of the template
	*details
}

// details is what a card may have beyond nodes and a number.
type details struct {
	child   *scope // of an X
	model   *Model
	owner   *scope // of the model
	formula *formula
	params  map[string]float64 // if all instances share them
	// Of a card that was kept as text: whether its Value is a formula, and the elements
	// whose currents it reads.
	isFormula bool
	reads     []string
}

// noDetails is shared by the many cards that have none, and is never written.
var noDetails = new(details)

func (e *Element) hasDetails() bool {
	kind := e.Kind()
	return kind != Resistor && kind != Capacitor || e.Opaque != "" || e.Ref != "" || e.Params != nil || e.Value == nil || e.Value.Op != Literal
}

// formula is a behavioural source's expression, with its operands numbered.
type formula struct {
	tree      *Expr
	inputs    []operand
	constants []string
	numbers   map[operand]int
	terms     int
}

type operand struct {
	op   Op
	name string
}

func (t *template) node(name string) int {
	name = strings.ToLower(name)
	i, ok := t.index[name]
	if !ok {
		i = len(t.nodes)
		t.index[name], t.nodes = i, append(t.nodes, name)
	}
	return i
}

// placedError is an error that already names its card.
type placedError struct{ error }

func (e placedError) Unwrap() error { return e.error }

// blame names the card at which err arose, unless it names one already.
func blame(err error, at Place, name string) error {
	if errors.As(err, new(placedError)) {
		return err
	}
	return placedError{at.Errorf("%s: %w", short(name), err)}
}

// prepare builds the templates of c and of what it instantiates.
func (f *flattener) prepare(c *scope, depth int) error {
	t := &template{index: make(map[string]int, len(c.Elements)/2), cards: make([]card, len(c.Elements))}
	c.template = t
	for i, port := range c.Ports {
		if t.node(port) != i {
			return blame(fmt.Errorf("has two ports called %s", short(port)), c.Place, c.Name)
		}
	}
	terminals := 0
	for i := range c.Elements {
		terminals += len(c.Elements[i].Nodes)
	}
	nodes := make([]int, 0, terminals)
	seen := make(map[string]struct{}, len(c.Elements))
	for i := range c.Elements {
		e, k := &c.Elements[i], &t.cards[i]
		if *k = (card{Element: e, name: strings.ToLower(e.Name), details: noDetails}); e.hasDetails() {
			k.details = new(details)
		}
		err := e.check()
		if err == nil && e.Opaque != "" && !f.forNgspice {
			err = f.readOpaque(c, k)
		}
		if err != nil {
			return blame(err, e.Place, e.Name)
		}
		for _, node := range k.Nodes {
			nodes = append(nodes, t.node(node))
		}
		k.nodes = nodes[len(nodes)-len(k.Nodes):]
		if seen[k.name] = struct{}{}; len(seen) <= i {
			return blame(errors.New("an earlier element has the same name"), e.Place, e.Name)
		}
		if err := f.resolve(c, k, depth); err != nil {
			return blame(err, e.Place, e.Name)
		}
		if t.elements++; k.child == nil {
			t.devices++
		} else {
			inner := k.child.template
			t.elements, t.devices, t.height = t.elements+inner.elements, t.devices+inner.devices, max(t.height, inner.height+1)
		}
		if t.elements > f.budget.room() {
			return blame(fmt.Errorf("the circuit has more than %d elements once its subcircuits are expanded", f.budget.room()), e.Place, e.Name)
		}
	}
	f.dotted = f.dotted || slices.ContainsFunc(t.nodes, func(name string) bool { return strings.Contains(name, ".") })
	t.complete = true
	return nil
}

// resolve finds what a card refers to.
func (f *flattener) resolve(c *scope, k *card, depth int) (err error) {
	if k.details == noDetails {
		return nil
	}
	k.isFormula = k.isFormula || k.hasFormula()
	switch kind := k.Kind(); {
	case kind == Instance:
		return f.resolveInstance(c, k, depth)
	case f.forNgspice:
		if k.Value != nil {
			_, err = c.inline(k.Value, &f.budget)
		}
		return err
	case k.Ref != "" && modelTypes[kind] != nil:
		if err := f.resolveModel(c, k); err != nil {
			return err
		}
	}
	if k.Value == nil || k.Value.Op == Literal && !k.isFormula {
		return nil
	}
	value, err := c.inline(k.Value, &f.budget)
	switch kind := k.Kind(); {
	case err != nil || !k.isFormula && !varies(value):
		return err
	case k.model != nil:
		return fmt.Errorf("the Go engine does not simulate a value that varies together with a model; %w", ErrNeedsNgspice)
	case pspiceFunction(value) != "":
		return fmt.Errorf("%s() is PSpice's function; %w", short(pspiceFunction(value)), errNeedsPSpice)
	case kind == Resistor:
		across := &Expr{Op: Apply, Name: "-", Args: []*Expr{{Op: Voltage, Name: k.Nodes[0]}, {Op: Voltage, Name: k.Nodes[1]}}}
		value = &Expr{Op: Apply, Name: "/", Args: []*Expr{across, value}}
	case kind == Capacitor || kind == Inductor:
		return fmt.Errorf("the Go engine does not simulate a capacitance or inductance that varies; %w", ErrNeedsNgspice)
	case !k.isFormula:
		return errVaries
	}
	k.formula = &formula{numbers: map[operand]int{}}
	k.formula.tree = k.formula.number(value)
	return nil
}

func (f *flattener) resolveInstance(c *scope, k *card, depth int) error {
	child := c.subcircuit(k.Ref)
	switch {
	case child == nil:
		return fmt.Errorf("the subcircuit %s is not defined", short(k.Ref))
	case len(child.Ports) != len(k.Nodes):
		return fmt.Errorf("has %d nodes, but the subcircuit %s has %d ports", len(k.Nodes), short(k.Ref), len(child.Ports))
	case child.template != nil && !child.template.complete:
		return fmt.Errorf("the subcircuit %s contains itself", short(k.Ref))
	case depth == maxNesting || child.template != nil && depth+child.template.height >= maxNesting:
		return fmt.Errorf("subcircuits are nested more than %d deep", maxNesting)
	}
	for _, p := range k.Params {
		name := strings.ToLower(p.Name)
		switch _, known := child.slots[name]; {
		case known:
			f.checkCapture(c, child, k, p)
		case name != "m":
			f.warnings.add(k.Place, "%s: the subcircuit %s has no parameter %s, so it is ignored, as in ngspice", short(k.Name), short(k.Ref), short(p.Name))
		case !f.forNgspice:
			return fmt.Errorf("the Go engine does not multiply subcircuits by m; %w", ErrNeedsNgspice)
		}
	}
	if k.child = child; child.template != nil {
		return nil
	}
	return f.prepare(child, depth+1)
}

// checkCapture warns if a parameter on an X card reads a name that both sides define.
// ngspice then takes the subcircuit's, unless it is the very parameter being set.
func (f *flattener) checkCapture(c, child *scope, k *card, p Param) {
	p.Value.eachSymbol(func(name string) {
		lower := strings.ToLower(name)
		if _, inner := child.slots[lower]; !inner || strings.EqualFold(name, p.Name) {
			return
		}
		child.crossed = true
		handedOn := slices.ContainsFunc(k.Params, func(q Param) bool {
			return strings.EqualFold(q.Name, name) && q.Value != nil && q.Value.Op == Symbol && strings.EqualFold(q.Value.Name, name)
		})
		for outer := c; outer != nil && !handedOn; outer = outer.outer {
			if _, ok := outer.slots[lower]; ok {
				f.warnings.add(k.Place, "%s: in the value of %s, ngspice takes %s from the subcircuit %s where it can, not from outside; rename one of them",
					short(k.Name), short(p.Name), short(name), short(k.Ref))
				return
			}
		}
	})
}

func (e *Expr) eachSymbol(visit func(name string)) {
	if e == nil {
		return
	}
	if e.Op == Symbol {
		visit(e.Name)
	}
	for _, arg := range e.Args {
		arg.eachSymbol(visit)
	}
}

// varies reports whether e reads the circuit, its temperature or the time.
func varies(e *Expr) bool {
	if e.Op == Symbol {
		return strings.EqualFold(e.Name, "time") || strings.EqualFold(e.Name, "temper")
	}
	return e.Op == Voltage || e.Op == Current || slices.ContainsFunc(e.Args, varies)
}

// number returns e with Input and Constant in place of its operands.
func (f *formula) number(e *Expr) *Expr {
	f.terms++
	switch e.Op {
	case Literal:
		return e
	case Apply:
		args := make([]*Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = f.number(arg)
		}
		return &Expr{Op: Apply, Name: strings.ToLower(e.Name), Args: args}
	}
	o := operand{e.Op, strings.ToLower(e.Name)}
	index, seen := f.numbers[o]
	switch {
	case o == operand{Symbol, "time"}:
		return &Expr{Op: Symbol, Name: o.name}
	case o.op == Symbol:
		if !seen {
			index, f.constants = len(f.constants), append(f.constants, o.name)
			f.numbers[o] = index
		}
		return &Expr{Op: Constant, Index: index}
	case !seen:
		index, f.inputs = len(f.inputs), append(f.inputs, o)
		f.numbers[o] = index
	}
	return &Expr{Op: Input, Index: index}
}
