package spice

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// Resume returns a copy of n whose transient starts, at time 0, from the last row
// of an earlier run that saved every signal. It carries over the voltages of all
// nodes and the currents of all inductors, those in subcircuits too, in place of
// n's own initial conditions. The two circuits may differ in their values.
//
// ngspice doesn't report the nodes inside a diode or transistor, nor the state of
// a switch within its hysteresis, so those start afresh.
func Resume(n *netlist.Netlist, last *wave.Table) (*netlist.Netlist, error) {
	if n.Transient == nil || last.Len() == 0 {
		return nil, errors.New("resuming needs a .tran card and an earlier result")
	}
	if _, err := n.Check(); err != nil {
		return nil, err
	}
	next, transient := *n, *n.Transient
	next.Transient, transient.UseInitial = &transient, true
	r := resumer{amperes: map[string]float64{}}
	var voltages []netlist.Initial
	for i, name := range last.Names {
		value := last.Columns[i][last.Len()-1]
		function, of, _ := strings.Cut(strings.TrimSuffix(name, ")"), "(")
		switch function {
		case "v":
			voltages = append(voltages, netlist.Initial{Node: of, Volts: netlist.Number(value)})
		case "i":
			r.amperes[strings.ReplaceAll("."+of, ".l.", ".")[1:]] = value
		}
	}
	r.body([]*netlist.Body{&next.Body}, "")
	next.Initial = voltages
	return &next, r.err
}

// resumer writes a state into elements. An inductor's current can only stand on its
// own card, so each instance that holds one gets its own copy of its subcircuit.
type resumer struct {
	amperes map[string]float64 // by path, such as x1.l1, without the letters that ngspice adds
	copies  int
	err     error
}

// body changes the innermost of scopes, sparing the slices that it shares, and
// reports whether there was anything to change.
func (r *resumer) body(scopes []*netlist.Body, prefix string) (changed bool) {
	b := scopes[len(scopes)-1]
	changed = len(b.Initial) > 0
	b.Initial, b.Elements, b.Subcircuits = nil, slices.Clone(b.Elements), slices.Clip(b.Subcircuits)
	for i := range b.Elements {
		switch e := &b.Elements[i]; e.Kind() {
		case netlist.Capacitor:
			changed = dropInitial(e) || changed
		case netlist.Inductor:
			r.inductor(e, prefix)
			changed = true
		case netlist.Instance:
			changed = r.instance(e, scopes, prefix) || changed
		}
	}
	return changed
}

var opaqueInitial = regexp.MustCompile(`(?i) ic ?= ?(\{[^}]*\}|'[^']*'|\S+)`)

func dropInitial(e *netlist.Element) bool {
	params, text := len(e.Params), len(e.Opaque)
	e.Params = slices.DeleteFunc(slices.Clone(e.Params), func(p netlist.Param) bool { return strings.EqualFold(p.Name, "ic") })
	if e.Opaque != "" {
		e.Opaque = opaqueInitial.ReplaceAllString(e.Opaque, "")
	}
	return len(e.Params) < params || len(e.Opaque) < text
}

func (r *resumer) inductor(e *netlist.Element, prefix string) {
	amperes, saved := r.amperes[strings.ToLower(prefix+e.Name)]
	if !saved {
		r.err = fmt.Errorf("the earlier run did not save the current of %s", prefix+e.Name)
	}
	if dropInitial(e); e.Opaque != "" {
		e.Opaque += fmt.Sprintf(" ic=%g", amperes)
	} else {
		e.Params = append(e.Params, netlist.Param{Name: "ic", Value: netlist.Number(amperes)})
	}
}

func (r *resumer) instance(e *netlist.Element, scopes []*netlist.Body, prefix string) bool {
	for depth, owner := range slices.Backward(scopes) {
		i := slices.IndexFunc(owner.Subcircuits, func(s netlist.Subcircuit) bool { return strings.EqualFold(s.Name, e.Ref) })
		if i < 0 {
			continue
		}
		own := owner.Subcircuits[i]
		if !r.body(append(slices.Clip(scopes[:depth+1]), &own.Body), prefix+e.Name+".") {
			return false
		}
		r.copies++
		own.Name = fmt.Sprintf("%s_resumed%d", own.Name, r.copies)
		owner.Subcircuits, e.Ref = append(owner.Subcircuits, own), own.Name
		return true
	}
	return false
}
