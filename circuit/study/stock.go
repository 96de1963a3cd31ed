package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/quantity"
)

// The kinds of part that a bill has beside the circuit's own.
const (
	ADC       circuit.PartKind = "ADC"        // a channel for each state; the deck only saves its net
	Reference circuit.PartKind = "reference"  // ±10 V
	ResetLine circuit.PartKind = "reset line" // a logic output for each network

	comparator      circuit.PartKind = "comparator"
	flagDivider     circuit.PartKind = "flag divider"
	flagInput       circuit.PartKind = "flag input"
	referenceBuffer circuit.PartKind = "reference buffer"
	decoupling      circuit.PartKind = "decoupling"
)

var units = map[circuit.PartKind]string{circuit.Resistor: "ohm", flagDivider: "ohm", circuit.Capacitor: "F", decoupling: "F"}

// Assumed figures of the parts that no set describes.
const (
	comparatorCurrent = 0.8e-3 // A, for each package
	referenceCurrent  = 1.5e-3 // A, at rest
	referenceDrive    = 5e-3   // A, that a reference or its buffer may supply
	packagesPerBulk   = 10     // for each pair of bulk capacitors
)

// shelf is the parts of one kind.
type shelf struct {
	kind        circuit.PartKind
	description string
	items       []item
	optional    bool // it is not listed if there are none
}

// item is the parts of one value or type.
type item struct {
	order       parts.Order
	value       float64 // Ω or F
	designators []string
	perPackage  int // 0 means 1
	// W, drawn by each part, by each package, and by all together.
	each, eachPackage, load float64
	logic                   bool // it runs on the logic supply
	supplyPins              int  // of each package
}

func (i *item) line(kind circuit.PartKind) Line {
	count, per := len(i.designators), max(i.perPackage, 1)
	return Line{Kind: kind, Value: i.value, Unit: units[kind], Count: count, Packages: (count + per - 1) / per, Designators: append([]string{}, i.designators...), Order: i.order}
}

func (i *item) power() float64 {
	line := i.line("")
	return i.each*float64(line.Count) + i.eachPackage*float64(line.Packages) + i.load
}

// inventory is a circuit's parts and nets, by what they are.
type inventory struct {
	designators    map[circuit.PartKind][]string
	switches       [2][]string // normally open, and normally closed
	byValue        map[circuit.PartKind]map[float64]item
	states, blocks []string           // nets
	referenceLoad  map[string]float64 // A, by net
}

func takeInventory(c *circuit.Circuit, volts func(net string) float64) *inventory {
	v := &inventory{
		designators: map[circuit.PartKind][]string{}, referenceLoad: map[string]float64{},
		byValue: map[circuit.PartKind]map[float64]item{circuit.Resistor: {}, circuit.Capacitor: {}},
	}
	for _, n := range c.Networks {
		for s := range circuit.Signal(len(c.Graph.Blocks)) {
			if v.blocks = append(v.blocks, c.Net(n, s)); int(s) < c.Graph.Flow.Len() {
				v.states = append(v.states, c.Net(n, s))
			}
		}
		for i := range n.Parts {
			v.add(&n.Parts[i], c.Options.Parts.Supply, volts)
		}
	}
	return v
}

func (v *inventory) add(p *circuit.Part, supply float64, volts func(net string) float64) {
	switch values := v.byValue[p.Kind]; {
	case p.NormallyClosed():
		v.switches[1] = append(v.switches[1], p.Designator)
	case p.Kind == circuit.Switch:
		v.switches[0] = append(v.switches[0], p.Designator)
	case values == nil:
		v.designators[p.Kind] = append(v.designators[p.Kind], p.Designator)
	default:
		value := quantity.Round(p.Value, 9)
		like := values[value]
		if like.value, like.designators = value, append(like.designators, p.Designator); p.Kind == circuit.Resistor {
			amperes := math.Abs(volts(p.Pins[0])-volts(p.Pins[1])) / p.Value
			if like.load += supply * amperes; p.Pins[0] == circuit.PositiveReference || p.Pins[0] == circuit.NegativeReference {
				v.referenceLoad[p.Pins[0]] += amperes
			}
		}
		values[value] = like
	}
}

func (v *inventory) ascending(kind circuit.PartKind) []item {
	return slices.SortedFunc(maps.Values(v.byValue[kind]), func(a, b item) int { return cmp.Compare(a.value, b.value) })
}

// stock returns all that a board of the circuit is made of.
func stock(c *circuit.Circuit, volts func(net string) float64) []shelf {
	o, set, v := &c.Options, &c.Options.Parts, takeInventory(c, volts)
	rails := 2 * set.Supply
	order := func(number, outline string) parts.Order { return parts.Order{Type: number, Package: outline} }
	of := func(kind circuit.PartKind, description string, items ...item) shelf {
		return shelf{kind: kind, description: description, items: items}
	}
	converter := func(kind circuit.PartKind, part *parts.Converter, use circuit.Converter, channels []string) shelf {
		return of(kind, fmt.Sprintf("channels of %d bits, ±%g V, %s a conversion", use.Bits, use.Range, quantity.Format(part.Time, quantity.Second)),
			item{order: part.Order, designators: channels, perPackage: part.PerPackage, eachPackage: part.Power, logic: kind == ADC, supplyPins: 4})
	}
	opAmp := item{order: set.OpAmp.Order, designators: v.designators[circuit.OpAmp], perPackage: set.OpAmp.PerPackage, each: rails * set.OpAmp.SupplyCurrent, supplyPins: 2}
	buffers := opAmp
	buffers.designators = nil
	for _, net := range []string{circuit.PositiveReference, circuit.NegativeReference} {
		if amperes := v.referenceLoad[net]; amperes > referenceDrive {
			buffers.designators = append(buffers.designators, numbered("X"+net+"_buffer", int(math.Ceil(amperes/referenceDrive)))...)
		}
	}
	shelves := []shelf{
		of(circuit.OpAmp, fmt.Sprintf("%s, %d to a package", set.OpAmp.Name, set.OpAmp.PerPackage), opAmp),
		of(circuit.Multiplier, set.Multiplier.Name,
			item{order: set.Multiplier.Order, designators: v.designators[circuit.Multiplier], each: rails * set.Multiplier.SupplyCurrent, supplyPins: 2}),
		of(circuit.Resistor, fmt.Sprintf("%s values, ±%.3g%%", o.Series, 100*set.ResistorTolerance), v.ascending(circuit.Resistor)...),
		of(circuit.Capacitor, fmt.Sprintf("%s values, ±%.3g%%", min(o.Series, parts.E24), 100*set.CapacitorTolerance), v.ascending(circuit.Capacitor)...),
		of(circuit.Diode, "low-leakage signal diode", item{order: order("BAS116", "SOT-23"), designators: v.designators[circuit.Diode]}),
		of(circuit.Switch, fmt.Sprintf("analog, %.3g Ω: %d normally open and %d normally closed", set.SwitchResistance, len(v.switches[0]), len(v.switches[1])),
			item{order: order("DG412DY", "SOIC-16"), designators: v.switches[0], perPackage: 4, supplyPins: 3},
			item{order: order("DG411DY", "SOIC-16"), designators: v.switches[1], perPackage: 4, supplyPins: 3}),
		converter(circuit.DAC, &set.DAC, o.DAC, v.designators[circuit.DAC]),
		converter(ADC, &set.ADC, o.ADC, v.states),
		of(Reference, fmt.Sprintf("%g V at %s, and its inverse at %s", circuit.FullScale,
			quantity.Format(v.referenceLoad[circuit.PositiveReference], quantity.Ampere), quantity.Format(v.referenceLoad[circuit.NegativeReference], quantity.Ampere)),
			item{order: order("REF102AU", "SOIC-8"), designators: []string{"V" + circuit.PositiveReference}, each: rails * referenceCurrent, supplyPins: 1},
			item{order: order("INA105KU", "SOIC-8"), designators: []string{"V" + circuit.NegativeReference}, each: rails * referenceCurrent, supplyPins: 2}),
		{referenceBuffer, "followers, among which the references' loads are shared", []item{buffers}, true},
		of(ResetLine, fmt.Sprintf("logic, %g V to hold and %g V to run", circuit.Holding, circuit.Running),
			item{order: order("SN74AHCT125D", "SOIC-14"), designators: []string{c.Networks[0].ResetSource(), c.Networks[1].ResetSource()}, perPackage: 4, logic: true, supplyPins: 1}),
		of(comparator, "a window of two on each block, for its overload flag",
			item{order: order("LM393D", "SOIC-8"), designators: v.blocks, eachPackage: rails * comparatorCurrent, supplyPins: 2}),
		of(flagDivider, "resistors that bring each flag to logic levels",
			item{value: 10e3, designators: v.blocks}, item{value: quantity.Round(10e3*set.Supply/circuit.Holding, 2), designators: v.blocks}),
		of(flagInput, "inputs of shift registers", item{order: order("SN74HC165D", "SOIC-16"), designators: v.blocks, perPackage: 8, logic: true, supplyPins: 1}),
	}
	pins, packages := 0, 0
	for _, s := range shelves {
		for _, i := range s.items {
			if count := i.line(s.kind).Packages; i.supplyPins > 0 {
				pins, packages = pins+count*i.supplyPins, packages+count
			}
		}
	}
	return append(shelves, of(decoupling, fmt.Sprintf("100 nF a supply pin, and 2 × 10 µF for %d packages", packagesPerBulk),
		item{value: 100e-9, designators: numbered("Cbypass", pins)},
		item{value: 10e-6, designators: numbered("Cbulk", 2*((packages+packagesPerBulk-1)/packagesPerBulk))}))
}

// numbered returns designators for parts that the deck has not.
func numbered(stem string, count int) (designators []string) {
	for i := range count {
		designators = append(designators, fmt.Sprint(stem, i+1))
	}
	return designators
}
