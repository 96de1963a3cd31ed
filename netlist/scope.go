package netlist

import (
	"fmt"
	"slices"
	"strings"
)

// scope holds what a subcircuit, or the top level, defines, by lower-case name.
// Subcircuits, models and functions are visible in the definitions nested in it.
type scope struct {
	*Subcircuit
	outer       *scope
	depth       int // 0 at the top level
	subcircuits map[string]*scope
	models      map[string]*Model
	funcs       map[string]*Func
	slots       map[string]int // of parameters
	params      []Param        // by slot

	template *template // once it is used
	crossed  bool      // some instance sets one of its parameters from another
}

func newScope(s *Subcircuit, outer *scope) *scope {
	c := &scope{
		Subcircuit: s, outer: outer,
		subcircuits: map[string]*scope{}, models: map[string]*Model{}, funcs: map[string]*Func{}, slots: map[string]int{},
	}
	if outer != nil {
		c.depth = outer.depth + 1
	}
	// As in ngspice, the first subcircuit or model of a name counts, and the last
	// parameter or function.
	for i := range slices.Backward(s.Subcircuits) {
		c.subcircuits[strings.ToLower(s.Subcircuits[i].Name)] = newScope(&s.Subcircuits[i], c)
	}
	for i := range slices.Backward(s.Models) {
		c.models[strings.ToLower(s.Models[i].Name)] = &s.Models[i]
	}
	for i := range s.Funcs {
		c.funcs[strings.ToLower(s.Funcs[i].Name)] = &s.Funcs[i]
	}
	for _, p := range slices.Concat(s.Defaults, s.Params) {
		name := strings.ToLower(p.Name)
		if slot, ok := c.slots[name]; ok {
			c.params[slot] = p
			continue
		}
		c.slots[name] = len(c.params)
		c.params = append(c.params, p)
	}
	return c
}

func (c *scope) subcircuit(name string) *scope {
	for name = strings.ToLower(name); c != nil; c = c.outer {
		if s := c.subcircuits[name]; s != nil {
			return s
		}
	}
	return nil
}

// model returns a model and the scope that defines it.
func (c *scope) model(name string) (*Model, *scope) {
	for name = strings.ToLower(name); c != nil; c = c.outer {
		if m := c.models[name]; m != nil {
			return m, c
		}
	}
	return nil, nil
}

func (c *scope) function(name string) *Func {
	if precedence(name) != 0 {
		return nil
	}
	for name = strings.ToLower(name); c != nil; c = c.outer {
		if f := c.funcs[name]; f != nil {
			return f
		}
	}
	return nil
}

// inliner replaces calls of .func functions by their bodies.
type inliner struct {
	scope  *scope
	budget *budget
	terms  int
	active []*Func
}

// inline returns e without calls of c's functions. It shares what it doesn't change.
func (c *scope) inline(e *Expr, b *budget) (*Expr, error) {
	if e != nil && e.Op != Apply {
		return e, nil
	}
	in := inliner{scope: c, budget: b}
	e, err := in.expand(e, nil)
	if err == nil {
		err = b.spend(in.terms)
	}
	return e, err
}

// argument is a function's expanded argument, and the number of its terms.
type argument struct {
	name  string
	value *Expr
	terms int
}

func (in *inliner) expand(e *Expr, args []argument) (*Expr, error) {
	if e == nil {
		return nil, fmt.Errorf("a value is missing")
	}
	if in.terms++; in.terms > maxTerms {
		return nil, fmt.Errorf("the expression has more than %d terms once its functions are expanded", maxTerms)
	}
	if e.Op == Symbol {
		for _, arg := range args {
			if strings.EqualFold(arg.name, e.Name) {
				in.terms += arg.terms
				return arg.value, nil
			}
		}
	}
	if e.Op != Apply {
		return e, nil
	}
	if f := in.scope.function(e.Name); f != nil {
		return in.call(f, e.Args, args)
	}
	result := e
	for i, arg := range e.Args {
		expanded, err := in.expand(arg, args)
		if err != nil {
			return nil, err
		}
		if expanded != arg && result == e {
			result = &Expr{Op: Apply, Name: e.Name, Args: slices.Clone(e.Args)}
		}
		if result != e {
			result.Args[i] = expanded
		}
	}
	return result, nil
}

func (in *inliner) call(f *Func, given []*Expr, outer []argument) (*Expr, error) {
	switch {
	case len(given) != len(f.Args):
		return nil, fmt.Errorf("%s takes %d arguments, not %d", short(f.Name), len(f.Args), len(given))
	case slices.Contains(in.active, f):
		return nil, fmt.Errorf("the function %s calls itself", short(f.Name))
	case len(in.active) == maxDepth:
		return nil, fmt.Errorf("functions call each other more than %d deep", maxDepth)
	}
	args := make([]argument, len(given))
	for i, arg := range given {
		before := in.terms
		value, err := in.expand(arg, outer)
		if err != nil {
			return nil, err
		}
		args[i] = argument{f.Args[i], value, in.terms - before}
	}
	in.active = append(in.active, f)
	defer func() { in.active = in.active[:len(in.active)-1] }()
	return in.expand(f.Body, args)
}
