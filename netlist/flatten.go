package netlist

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
)

// Flatten expands subcircuits and evaluates parameters. A resistor whose value
// reads the circuit, and a controlled source with a formula, a POLY or a TABLE,
// become Behavioral devices. The error for a card that only ngspice simulates wraps ErrNeedsNgspice.
func (n *Netlist) Flatten() (*Flat, error) {
	f := flattener{deck: n, globals: map[string]int{Ground: 0, "gnd": 0}, models: map[*Model]*Model{}, budget: budget{cards: len(n.Elements)}}
	top := n.topScope()
	if err := f.prepare(top, 0); err != nil {
		return nil, err
	}
	for _, name := range n.Globals {
		if name = strings.ToLower(name); !isGround(name) {
			f.globals[name] = unnumbered
		}
	}
	f.Nodes = append(make([]string, 0, len(top.template.nodes)+top.template.devices/4+1), Ground)
	f.Devices = make([]Device, 0, top.template.devices)
	f.Initial, f.Guesses = map[int]float64{}, map[int]float64{}
	if f.dotted {
		f.indexNodes()
	}
	if err := f.expand(&instance{environment: newEnvironment(top, nil, &f.budget)}, nil); err != nil {
		return nil, err
	}
	for _, link := range f.links {
		if err := link(); err != nil {
			return nil, err
		}
	}
	flat := f.Flat
	flat.Warnings = f.warnings
	return &flat, nil
}

// Check finds, without expanding the circuit, what no simulator should be given:
// elements of one name, subcircuits that are missing, wrongly wired or contain
// themselves, and circuits past the limits. It accepts cards for ngspice alone.
func (n *Netlist) Check() (warnings []string, err error) {
	f := flattener{deck: n, forNgspice: true, budget: budget{cards: len(n.Elements)}}
	err = f.prepare(newScope(&Subcircuit{Body: n.Body}, nil), 0)
	return f.warnings, err
}

const unnumbered = -1

type flattener struct {
	Flat
	deck       *Netlist
	forNgspice bool
	warnings   warnings
	budget     budget
	models     map[*Model]*Model // those that were kept as text, once read

	globals map[string]int
	// dotted says that some card names a node like "x1.mid", which may be inside an
	// instance. Only then, or for links, are nodes looked up by their full names.
	dotted      bool
	nodeIndex   map[string]int
	deviceIndex map[string]int
	links       []func() error // references to resolve once everything is numbered

	ints   []int
	floats []float64
	probes []Probe
}

// take cuts n elements from a block, which is cheaper than allocating them.
func take[T any](block *[]T, n int) []T {
	if n > len(*block) {
		*block = make([]T, max(n, 1024))
	}
	part := (*block)[:n:n]
	*block = (*block)[n:]
	return part
}

// instance is one use of a subcircuit, or the top level.
type instance struct {
	*environment
	holder *instance
	prefix string // such as "x1.x2."
	local  bool   // it or a holder is of a subcircuit that is defined within another
	nodes  []int  // of the circuit, by node of the template
}

// deviceName returns the full name of an element of the instance: "v.x1.x2.vs".
// ngspice expands the subcircuits that are defined within another first, and puts
// the element's letter in front each time: "v.x1.v.x2.vs".
func (in *instance) deviceName(name string) string {
	letter := name[:1]
	var pass *scope // whose definitions are being expanded
	for ; in.local; in = in.holder {
		if pass == nil || in.scope.outer.depth < pass.depth {
			pass = in.scope.outer
		}
		name = in.prefix[len(in.holder.prefix):] + name
		if pass == in.holder.scope {
			if name, pass = letter+"."+name, nil; in.holder.prefix == "" {
				return name
			}
		}
	}
	if in.prefix == "" {
		return name
	}
	return letter + "." + in.prefix + name
}

func (f *flattener) addNode(name string) int {
	if f.nodeIndex != nil {
		if i, ok := f.nodeIndex[name]; ok {
			return i
		}
		f.nodeIndex[name] = len(f.Nodes)
	}
	f.Nodes = append(f.Nodes, name)
	return len(f.Nodes) - 1
}

// numberNodes gives the instance's nodes their numbers in the circuit.
func (f *flattener) numberNodes(in *instance, ports []int) error {
	names := in.scope.template.nodes
	in.nodes = take(&f.ints, len(names))
	for i, name := range names {
		switch number, global := f.globals[name]; {
		case global && number == unnumbered:
			in.nodes[i] = f.addNode(name)
			f.globals[name] = in.nodes[i]
		case global:
			in.nodes[i] = number
		case i < len(ports):
			in.nodes[i] = ports[i]
		default:
			if err := f.budget.name(len(in.prefix) + len(name)); err != nil {
				return err
			}
			in.nodes[i] = f.addNode(in.prefix + name)
		}
	}
	return f.budget.spend(len(names) + len(in.slots))
}

func (f *flattener) expand(in *instance, ports []int) error {
	if err := f.numberNodes(in, ports); err != nil {
		return err
	}
	for i := range in.scope.template.cards {
		k := &in.scope.template.cards[i]
		nodes := take(&f.ints, len(k.nodes))
		for j, local := range k.nodes {
			nodes[j] = in.nodes[local]
		}
		err := cmp.Or(f.budget.spend(len(nodes)+len(k.Params)), f.budget.name(len(in.prefix)+len(k.name)))
		switch {
		case err != nil:
		case k.child != nil:
			err = f.expand(in.child(k), nodes)
		default:
			err = f.device(in, k, nodes)
		}
		if err != nil {
			return blame(err, k.Place, in.prefix+k.Name)
		}
	}
	if err := f.voltages(in, ".nodeset", in.scope.Guesses, f.Guesses); err != nil {
		return err
	}
	return f.voltages(in, ".ic", in.scope.Initial, f.Initial)
}

func (in *instance) child(k *card) *instance {
	env := newEnvironment(k.child, in.environment, in.budget)
	for _, p := range k.Params {
		if i, ok := k.child.slots[strings.ToLower(p.Name)]; ok {
			env.slots[i].given = p.Value
		}
	}
	if k.child.crossed {
		env.settle()
	}
	return &instance{environment: env, holder: in, prefix: in.prefix + k.name + ".", local: in.local || k.child.depth > 1}
}

// voltages evaluates the entries of .ic or .nodeset cards into byNode.
func (f *flattener) voltages(in *instance, card string, entries []Initial, byNode map[int]float64) error {
	for _, entry := range entries {
		volts, err := in.number(entry.Volts)
		if err == nil {
			err = f.budget.spend(linkWork)
		}
		if err != nil {
			return blame(err, entry.Place, card)
		}
		f.links = append(f.links, func() error {
			if node, ok := f.findNode(in, strings.ToLower(entry.Node)); !ok {
				f.warnings.add(entry.Place, "%s: there is no node %s, so it is ignored, as in ngspice", card, short(in.prefix+entry.Node))
			} else if node != 0 {
				byNode[node] = volts
			}
			return nil
		})
	}
	return nil
}

// linkWork is what a link costs, in terms, by the memory that it holds.
const linkWork = 8

func (f *flattener) indexNodes() {
	f.nodeIndex = make(map[string]int, len(f.Nodes))
	for i, name := range f.Nodes {
		f.nodeIndex[name] = i
	}
}

// findNode looks a node up from within an instance, once all are numbered.
func (f *flattener) findNode(in *instance, name string) (int, bool) {
	if local, ok := in.scope.template.index[name]; ok {
		return in.nodes[local], true
	}
	if number, ok := f.globals[name]; ok {
		return number, number != unnumbered
	}
	if f.nodeIndex == nil {
		f.indexNodes()
	}
	number, ok := f.nodeIndex[in.prefix+name]
	return number, ok
}

// findDevice looks an element up from within an instance, once all are numbered.
func (f *flattener) findDevice(in *instance, name string) (int, bool) {
	if f.deviceIndex == nil {
		f.deviceIndex = make(map[string]int, len(f.Devices))
		for i := range f.Devices {
			f.deviceIndex[f.Devices[i].Name] = i
		}
	}
	if name == "" {
		return 0, false
	}
	i, ok := f.deviceIndex[in.deviceName(name)]
	return i, ok
}

// link resolves what a card reads into index, now if it can and otherwise later.
func (f *flattener) link(in *instance, k *card, o operand, index *int) error {
	if local, ok := in.scope.template.index[o.name]; ok && o.op == Voltage {
		*index = in.nodes[local]
		return nil
	}
	f.links = append(f.links, func() error {
		find, what := f.findNode, "node"
		if o.op == Current {
			find, what = f.findDevice, "element"
		}
		var found bool
		if *index, found = find(in, o.name); !found {
			return blame(fmt.Errorf("there is no %s %s", what, short(o.name)), k.Place, in.prefix+k.Name)
		}
		return nil
	})
	return f.budget.spend(linkWork)
}

// leastResistance is what ngspice puts in place of 0 Ω.
const leastResistance = 1e-3

func (f *flattener) device(in *instance, k *card, nodes []int) (err error) {
	f.Devices = f.Devices[:len(f.Devices)+1] // never moves: links point into it
	d := &f.Devices[len(f.Devices)-1]
	d.Name, d.Kind, d.Nodes, d.Place = in.deviceName(k.name), k.Kind(), nodes, k.Place
	if d.Params = k.params; d.Params == nil && len(k.Params) > 0 {
		if d.Params, err = in.numbers(k.Params); err != nil {
			return err
		}
		if arePlain(k.Params) {
			k.params = d.Params
		}
	}
	if k.formula != nil {
		return f.behavioral(in, k, d)
	}
	if k.model != nil {
		d.Model, err = in.model(k)
	}
	if err == nil && k.Value != nil {
		d.Value, err = in.number(k.Value)
		d.HasValue = true
	}
	if err == nil && k.AC != nil {
		d.AC, err = in.phasor(k.AC)
	}
	switch {
	case err != nil:
		return err
	case d.Kind == Resistor && d.HasValue && d.Value == 0:
		f.warnings.add(k.Place, "%s: a resistance of 0 becomes 1 milliohm, as in ngspice", short(in.prefix+k.Name))
		d.Value = leastResistance
	case d.Kind == Coupling:
		d.Inputs = []Probe{{Current: true}, {Current: true}}
		return errors.Join(
			f.link(in, k, operand{Current, strings.ToLower(k.reads[0])}, &d.Inputs[0].Index),
			f.link(in, k, operand{Current, strings.ToLower(k.reads[1])}, &d.Inputs[1].Index))
	case d.Kind == CurrentSwitch:
		return f.link(in, k, operand{Current, strings.ToLower(k.reads[0])}, &d.Control)
	case d.Kind == CCCS || d.Kind == CCVS:
		return f.link(in, k, operand{Current, strings.ToLower(k.Ref)}, &d.Control)
	case k.Wave != nil:
		d.Shape, d.Args = k.Wave.Shape, take(&f.floats, len(k.Wave.Args))
		for i, arg := range k.Wave.Args {
			if d.Args[i], err = in.number(arg); err != nil {
				return err
			}
		}
		return f.budget.spend(len(d.Args))
	}
	return nil
}

func (f *flattener) behavioral(in *instance, k *card, d *Device) (err error) {
	d.Current = k.Current || d.Kind == Resistor || d.Kind == VCCS || d.Kind == CCCS
	d.Kind, d.Formula = Behavioral, k.formula.tree
	d.Inputs, d.Constants = take(&f.probes, len(k.formula.inputs)), take(&f.floats, len(k.formula.constants))
	for i, o := range k.formula.inputs {
		d.Inputs[i].Current = o.op == Current
		if err := f.link(in, k, o, &d.Inputs[i].Index); err != nil {
			return err
		}
	}
	for i, name := range k.formula.constants {
		if d.Constants[i], err = f.constant(in, name); err != nil {
			return err
		}
	}
	return f.budget.spend(len(k.formula.numbers) + k.formula.terms)
}

// constant returns the value of a name in a formula.
func (f *flattener) constant(in *instance, name string) (float64, error) {
	switch name {
	case "pi":
		return math.Pi, nil
	case "e":
		return math.E, nil
	case "hertz":
		if len(f.deck.AC)+len(f.deck.Noise) > 0 {
			return 0, fmt.Errorf("the Go engine does not simulate a formula that depends on the frequency; %w", ErrNeedsNgspice)
		}
		return 0, nil
	case "temper":
		return f.deck.celsius(), nil
	}
	return in.symbol(name)
}

// celsius returns the circuit's temperature.
func (n *Netlist) celsius() float64 {
	value := 27.0
	for _, o := range n.Options {
		if v, err := strconv.ParseFloat(o.Value, 64); err == nil && strings.EqualFold(o.Name, "temp") {
			value = v
		}
	}
	return value
}

// phasor evaluates a magnitude, and perhaps a phase in degrees.
func (env *environment) phasor(values []*Expr) (complex128, error) {
	magnitude, err := env.number(values[0])
	degrees := 0.0
	if err == nil && len(values) > 1 {
		degrees, err = env.number(values[1])
	}
	return cmplx.Rect(magnitude, degrees*math.Pi/180), err
}

// numbers evaluates the parameters of a card.
func (env *environment) numbers(params []Param) (map[string]float64, error) {
	if len(params) == 0 {
		return nil, nil
	}
	values := make(map[string]float64, len(params))
	for _, p := range params {
		v, err := env.number(p.Value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", short(p.Name), err)
		}
		values[strings.ToLower(p.Name)] = v
	}
	return values, env.budget.spend(linkWork * len(params))
}

// arePlain says whether parameters are all numbers, and so the same in every instance.
func arePlain(params []Param) bool {
	return !slices.ContainsFunc(params, func(p Param) bool { return p.Value == nil || p.Value.Op != Literal })
}

// model evaluates a card's model, once for each instance of the subcircuit that
// defines it, or once in all if its parameters are plain numbers.
func (env *environment) model(k *card) (*FlatModel, error) {
	plain := arePlain(k.model.Params)
	for env.caller != nil && (plain || env.scope != k.owner) {
		env = env.caller
	}
	if m := env.models[k.model]; m != nil {
		return m, nil
	}
	params, err := env.numbers(k.model.Params)
	if err != nil {
		return nil, blame(err, k.model.Place, k.model.Name)
	}
	if env.models == nil {
		env.models = map[*Model]*FlatModel{}
	}
	m := &FlatModel{Name: strings.ToLower(k.model.Name), Type: strings.ToLower(k.model.Type), Params: params, Place: k.model.Place}
	env.models[k.model] = m
	return m, nil
}
