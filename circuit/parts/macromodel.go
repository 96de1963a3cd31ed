package parts

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// Macromodel is a vendor's subcircuit for a part.
type Macromodel struct {
	File       string `json:"file"`
	Subcircuit string `json:"subcircuit"`
	Pins       []Pin  `json:"pins"`   // what each of the subcircuit's ports is, in order
	PSpice     bool   `json:"pspice"` // whether it needs PSpice mode

	library *netlist.Library
}

// AddTo adds the subcircuit, and the definitions that it needs, to a netlist.
func (m *Macromodel) AddTo(n *netlist.Netlist) error {
	if m.library == nil {
		return fmt.Errorf("the macromodel %s does not come from Load", m.Subcircuit)
	}
	return m.library.AddTo(n, m.Subcircuit)
}

// Pin says what a port of a macromodel is wired to.
type Pin string

// The pins. A multiplier's output is (x1 - x2)·(y1 - y2)/10 V + z.
const (
	NonInverting   Pin = "in+"
	Inverting      Pin = "in-"
	X1             Pin = "x1"
	X2             Pin = "x2"
	Y1             Pin = "y1"
	Y2             Pin = "y2" // grounded
	Z              Pin = "z"  // grounded
	Out            Pin = "out"
	PositiveSupply Pin = "v+"
	NegativeSupply Pin = "v-"
	Grounded       Pin = "gnd"
	Open           Pin = "nc"
)

// The pins that each part must have, and those that it may.
var (
	neededPins = map[string][]Pin{opAmpSection: {NonInverting, Inverting, Out}, multiplierSection: {X1, X2, Y1, Out}}
	otherPins  = map[string][]Pin{
		opAmpSection:      {PositiveSupply, NegativeSupply, Grounded, Open},
		multiplierSection: {Y2, Z, PositiveSupply, NegativeSupply, Grounded, Open},
	}
	// pinAliases are datasheets' other names for them.
	pinAliases = map[string]Pin{
		"+in": NonInverting, "inp": NonInverting, "-in": Inverting, "inn": Inverting, "w": Out, "output": Out, "0": Grounded,
		"vcc": PositiveSupply, "vpos": PositiveSupply, "+vs": PositiveSupply, "vee": NegativeSupply, "vneg": NegativeSupply, "-vs": NegativeSupply,
	}
)

// PSpice reports whether a macromodel of the set needs PSpice mode.
func (s *Set) PSpice() bool {
	return slices.ContainsFunc(s.Macromodels(), func(m *Macromodel) bool { return m.PSpice })
}

func decodeModel(n *document.Node, section, folder string) (*Macromodel, error) {
	label := section + ": model"
	fields, err := n.Fields(label, "file", "subcircuit", "pins", "pspice")
	if err != nil {
		return nil, err
	}
	for _, key := range []string{"file", "subcircuit", "pins"} {
		if fields[key] == nil {
			return nil, n.Errorf("%s needs %s", label, key)
		}
	}
	m := &Macromodel{}
	if m.File, err = fields["file"].Text(label + ": file"); err != nil {
		return nil, err
	}
	if !filepath.IsAbs(m.File) {
		m.File = filepath.Join(folder, m.File)
	}
	if m.Subcircuit, err = fields["subcircuit"].Text(label + ": subcircuit"); err != nil {
		return nil, err
	}
	if m.Pins, err = decodePins(fields["pins"], section); err != nil {
		return nil, err
	}
	if n := fields["pspice"]; n != nil {
		if m.PSpice, err = n.Bool(label + ": pspice"); err != nil {
			return nil, err
		}
	}
	if m.library, _, err = netlist.LoadLibrary(m.File); err != nil {
		return nil, fields["file"].Errorf("%s: %v", label, err)
	}
	s, err := m.library.Subcircuit(m.Subcircuit)
	if err != nil {
		return nil, fields["subcircuit"].Errorf("%s: %v", label, err)
	}
	if len(s.Ports) != len(m.Pins) {
		return nil, fields["pins"].Errorf("%s: %s has %d ports, and pins lists %d", label, s.Name, len(s.Ports), len(m.Pins))
	}
	m.Subcircuit = s.Name
	return m, nil
}

func decodePins(n *document.Node, section string) (pins []Pin, err error) {
	label := section + ": model: pins"
	entries, err := n.List(label)
	if err != nil {
		return nil, err
	}
	var known []string
	for _, pin := range slices.Concat(neededPins[section], otherPins[section]) {
		known = append(known, string(pin))
	}
	for _, entry := range entries {
		text, err := entry.Text(label)
		if err != nil {
			return nil, err
		}
		pin, aliased := pinAliases[strings.ToLower(text)]
		if !aliased {
			pin = Pin(strings.ToLower(text))
		}
		if !slices.Contains(known, string(pin)) {
			return nil, entry.Errorf("%s: unknown pin %s; use %s", label, safetext.Quote(text), strings.Join(known, ", "))
		}
		pins = append(pins, pin)
	}
	for _, pin := range neededPins[section] {
		if !slices.Contains(pins, pin) {
			return nil, n.Errorf("%s lacks %s", label, pin)
		}
	}
	return pins, nil
}
