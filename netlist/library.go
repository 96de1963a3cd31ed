package netlist

import (
	"fmt"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/textfile"
)

// Library is a file of definitions, such as a vendor's macromodel.
type Library struct {
	Body             // without elements
	Files   []string // that were read
	globals []string
}

// LoadLibrary reads a model file, which has no title line. It refuses one that
// would make ngspice run commands, or has elements outside its subcircuits.
func LoadLibrary(path string) (l *Library, warnings []string, err error) {
	text, err := textfile.ReadRegular(path, maxBytes)
	if err != nil {
		return nil, nil, err
	}
	p := newParser(path)
	p.library, p.bytes = true, len(text)
	if err = p.read(&lines{file: path, text: text}, ""); err == nil {
		err = p.finish()
	}
	if err == nil && len(p.deck.Elements) > 0 {
		e := p.deck.Elements[0]
		err = e.Place.Errorf("%s lies outside any .subckt, but a model file holds only definitions", short(e.Name))
	}
	if err != nil {
		return nil, p.found, err
	}
	return &Library{Body: p.deck.Body, Files: p.deck.Files, globals: p.deck.Globals}, p.found, nil
}

// Subcircuit returns a definition, or an error that lists those there are.
func (l *Library) Subcircuit(name string) (*Subcircuit, error) {
	var names []string
	for i := range l.Subcircuits {
		s := &l.Subcircuits[i]
		if strings.EqualFold(s.Name, name) {
			return s, nil
		}
		names = append(names, short(s.Name))
	}
	const shown = 8
	if len(names) == 0 {
		names = []string{"none"}
	} else if len(names) > shown {
		names = append(names[:shown], "...")
	}
	return nil, fmt.Errorf("%s has no subcircuit %s; it has %s", short(l.Files[0]), quote(name), strings.Join(names, ", "))
}

// AddTo adds a subcircuit to n, with the definitions that it needs. It is an error
// if n already means something else by one of their names.
func (l *Library) AddTo(n *Netlist, name string) error {
	if _, err := l.Subcircuit(name); err != nil {
		return err
	}
	used := map[string]bool{}
	l.use(name, used)
	var err error
	n.Subcircuits = merge(n.Subcircuits, l.Subcircuits, used, &err, func(s Subcircuit) (string, Body) { return s.Name, Body{Subcircuits: []Subcircuit{s}} })
	n.Models = merge(n.Models, l.Models, used, &err, func(m Model) (string, Body) { return m.Name, Body{Models: []Model{m}} })
	n.Params = merge(n.Params, l.Params, nil, &err, func(p Param) (string, Body) { return p.Name, Body{Params: []Param{p}} })
	n.Funcs = merge(n.Funcs, l.Funcs, nil, &err, func(f Func) (string, Body) { return f.Name, Body{Funcs: []Func{f}} })
	if err != nil {
		return Place{File: l.Files[0]}.Errorf("%w", err)
	}
	for _, node := range l.globals {
		if !slices.Contains(n.Globals, node) {
			n.Globals = append(slices.Clip(n.Globals), node)
		}
	}
	return nil
}

// use marks a name, and if it is a subcircuit's, every name that its cards may refer to.
func (l *Library) use(name string, used map[string]bool) {
	if name = strings.ToLower(name); used[name] {
		return
	}
	used[name] = true
	for i := range l.Subcircuits {
		if s := &l.Subcircuits[i]; strings.EqualFold(s.Name, name) {
			s.walk(func(b *Body) {
				for _, e := range b.Elements {
					for _, word := range append(strings.Fields(e.Opaque), e.Ref) {
						l.use(word, used)
					}
				}
			})
		}
	}
}

// walk visits b and the bodies of the definitions nested in it.
func (b *Body) walk(visit func(*Body)) {
	visit(b)
	for i := range b.Subcircuits {
		b.Subcircuits[i].walk(visit)
	}
}

// merge appends the definitions whose names are used (all, if used is nil) and new
// to have. It sets *err for one that have holds with another meaning.
func merge[T any](have, more []T, used map[string]bool, err *error, describe func(T) (string, Body)) []T {
	old := map[string]Body{}
	for _, d := range have {
		name, body := describe(d)
		old[strings.ToLower(name)] = body
	}
	have = slices.Clip(have)
	for _, d := range more {
		name, body := describe(d)
		switch earlier, taken := old[strings.ToLower(name)]; {
		case used != nil && !used[strings.ToLower(name)]:
		case !taken:
			have = append(have, d)
		case !strings.EqualFold(earlier.cards(), body.cards()):
			*err = fmt.Errorf("%s is already defined otherwise in the circuit; rename it", short(name))
		}
	}
	return have
}

// cards returns the text of b without its comments.
func (b *Body) cards() string {
	var text strings.Builder
	if err := (&Netlist{Body: *b}).Write(&text); err != nil {
		return err.Error()
	}
	lines := slices.DeleteFunc(strings.Split(text.String(), "\n"), func(line string) bool { return line == "" || line[0] == '*' })
	return strings.Join(lines, "\n")
}
