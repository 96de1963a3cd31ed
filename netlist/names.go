package netlist

import (
	"errors"
	"fmt"
	"strings"
)

// These rules decide what text may reach ngspice. The parser and the writer both
// apply them, so that a netlist built by a program is as safe as one that was read.

func inIdentifier(c byte) bool { return isLetter(c) || isDigit(c) || c == '_' }

// inName marks the bytes of the names of nodes, elements, models and subcircuits.
var inName = func() (set [256]bool) {
	for c := range set {
		set[c] = inIdentifier(byte(c)) || strings.IndexByte("+-./:#$%&<>[]!?@^|~*", byte(c)) >= 0
	}
	return set
}()

func checkName(name string) error {
	if name == "" {
		return errors.New("a name is missing")
	}
	for i := range len(name) {
		if c := name[i]; !inName[c] || c == '$' && i == 0 || c == '/' && i > 0 && name[i-1] == '/' {
			return fmt.Errorf("the name %s holds %q, which ngspice would not take as part of it", quote(name), name[i:i+1])
		}
	}
	return nil
}

func checkNode(name string) error {
	if strings.EqualFold(name, "time") || strings.EqualFold(name, "temper") {
		return fmt.Errorf("a node cannot be called %s, which ngspice reserves", name)
	}
	return checkName(name)
}

func checkIdentifier(name string) error {
	ok := name != "" && !isDigit(name[0])
	for i := range len(name) {
		ok = ok && inIdentifier(name[i])
	}
	if !ok {
		return fmt.Errorf("%s cannot name a parameter, function or option", quote(name))
	}
	return nil
}

// opaqueKinds names the elements that are kept as text. Code models
// (A) and compiled models (N) are not among them, since those open files.
var opaqueKinds = map[Kind]string{
	'J': "a JFET", 'K': "a coupling of inductors", 'M': "a MOSFET", 'O': "a transmission line",
	'Q': "a bipolar transistor", 'T': "a transmission line", 'U': "an RC line",
	'W': "a current-controlled switch", 'Y': "a transmission line", 'Z': "a MESFET",
}

// opaqueModels lists the types of model that are kept as text.
var opaqueModels = wordSet("npn pnp lpnp njf pjf nmos pmos vdmos nmf pmf nhfet phfet csw r res c cap l ind ltra urc txl vswitch iswitch")

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func (k Kind) passive() bool { return k == Resistor || k == Capacitor || k == Inductor }

// terminals returns how many nodes an element has, or 0 if its kind doesn't say.
func (k Kind) terminals() int {
	switch k {
	case VCVS, VCCS, Switch:
		return 4
	case Resistor, Capacitor, Inductor, VoltageSource, CurrentSource, CCCS, CCVS, Behavioral, Diode:
		return 2
	}
	return 0
}

// checkOpaque accepts only names, numbers and expressions, on one line.
func checkOpaque(text string) error {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < 0x80 && endsWord[r] }) {
		if err := checkName(word); err != nil {
			return err
		}
	}
	return nil
}

func isGround(lowerName string) bool { return lowerName == Ground || lowerName == "gnd" }
