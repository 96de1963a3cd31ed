package problem

import (
	"maps"
	"math"
	"slices"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
)

// keys returns the keys of a mapping, in the file's order.
func keys(node *document.Node, label string) (names []string, err error) {
	err = node.Each(label, func(name string, _, _ *document.Node) error {
		names = append(names, name)
		return nil
	})
	return names, err
}

// size returns the number of variables, also while an objective by name is still unread.
func (l *loader) size() int {
	if n := l.problem.Size(); n > 0 {
		return n
	}
	return len(l.problem.Variables)
}

// variable returns the index of the variable that a key names.
func (l *loader) variable(name string, key *document.Node, label string) (int, error) {
	p := l.problem
	if l.index == nil {
		l.index = make(map[string]int, l.size())
		for i := range l.size() {
			if _, taken := l.index[p.VariableName(i)]; !taken || i < len(p.Variables) && p.Variables[i] != "" {
				l.index[p.VariableName(i)] = i
			}
		}
	}
	i, known := l.index[name]
	if !known {
		advice := document.Suggest(name, allNames(p.Variables, l.size()))
		if top := l.sections[wholeProblem].fields; top["variables"] == nil && top["model"] == nil {
			advice += " (list all variables under \"variables\")"
		}
		return 0, key.Errorf("%s: there is no variable %s; %s", label, safetext.Quote(name), advice)
	}
	return i, nil
}

// byName reads a mapping from the variables' names to values, and returns them by index.
func byName[T any](l *loader, node *document.Node, label string, parse func(*document.Node, string) (T, error)) (map[int]T, error) {
	values := map[int]T{}
	return values, node.Each(label, func(name string, key, value *document.Node) error {
		i, err := l.variable(name, key, label)
		if err != nil {
			return err
		}
		if values[i], err = parse(value, ""); err != nil { // the label is made only when it is needed
			_, err = parse(value, label+" of "+safetext.Quote(name))
		}
		return err
	})
}

// checked returns a reader of a number that must pass one of validation's checks.
func checked(check func(string, float64) *fault) func(*document.Node, string) (float64, error) {
	return func(node *document.Node, label string) (float64, error) {
		value, err := node.Number(label)
		if f := check(label, value); f != nil {
			return 0, node.Errorf("%w", f)
		}
		return value, err
	}
}

// namedMoments is what a section gives by name. What it gives as a list, or not at all, is nil.
type namedMoments struct {
	mean, variance map[int]float64
	covariance     map[int]map[int]float64
}

// readNamed fills in the moments that are given by name. A constraint whose
// moments all are becomes sparse.
func (l *loader) readNamed() error {
	vector := func(check func(string, float64) *fault) func(*document.Node, string) (map[int]float64, error) {
		return func(node *document.Node, label string) (map[int]float64, error) {
			return byName(l, node, label, checked(check))
		}
	}
	entries := 0
	for _, row := range l.named {
		s, into := l.sections[row], l.momentsOf(row)
		s.fields = maps.Clone(s.fields)
		maps.DeleteFunc(s.fields, func(_ string, node *document.Node) bool { return !node.IsMapping() })
		var m namedMoments
		read(l, s, "mean", &m.mean, vector(checkFinite))
		read(l, s, "variance", &m.variance, vector(checkNonNegative))
		read(l, s, "covariance", &m.covariance, func(node *document.Node, label string) (map[int]map[int]float64, error) {
			return byName(l, node, label, vector(checkFinite))
		})
		if l.err != nil {
			return l.err
		}
		n := l.size()
		if row != objectiveRow && into.Mean == nil && into.Variance == nil && into.Covariance == nil {
			into.Columns = m.columns()
			n = len(into.Columns)
		}
		if m.covariance != nil && n > maxCovariance {
			return s.fields["covariance"].Errorf("%s: %w", s.label, wideCovariance(n))
		}
		m.store(into, n)
		entries += into.entries()
		if f := checkEntries(entries); f != nil {
			return s.node.Errorf("%w", f)
		}
	}
	return nil
}

// columns returns the variables that are mentioned, in order.
func (m namedMoments) columns() []int {
	columns := make([]int, 0, len(m.mean))
	columns = slices.AppendSeq(slices.AppendSeq(columns, maps.Keys(m.mean)), maps.Keys(m.variance))
	for i, line := range m.covariance {
		columns = slices.AppendSeq(append(columns, i), maps.Keys(line))
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// store lays the moments out in n entries. A covariance needs each pair only once.
func (m namedMoments) store(into *Moments, n int) {
	vector := func(values map[int]float64) []float64 {
		entries := make([]float64, n)
		for j := range entries {
			entries[j] = values[into.Variable(j)]
		}
		return entries
	}
	if m.mean != nil {
		into.Mean = vector(m.mean)
	}
	if m.variance != nil {
		into.Variance = vector(m.variance)
	}
	if m.covariance == nil {
		return
	}
	into.Covariance = make([][]float64, n)
	for j := range n {
		line := m.covariance[into.Variable(j)]
		into.Covariance[j] = vector(line)
		for i := range n {
			if _, given := line[into.Variable(i)]; !given {
				into.Covariance[j][i] = m.covariance[into.Variable(i)][into.Variable(j)]
			}
		}
	}
}

// readBounds reads lower and upper, over any bounds that the model gave.
func (l *loader) readBounds() error {
	p, top := l.problem, l.sections[wholeProblem]
	read(l, top, "lower", &p.Lower, l.limits(p.Lower, 0))
	read(l, top, "upper", &p.Upper, l.limits(p.Upper, math.Inf(1)))
	return l.err
}

// limits returns a reader of a list, of one value for all variables, or of a
// mapping. Variables that a mapping leaves out keep their old value, or else the usual one.
func (l *loader) limits(old []float64, usual float64) func(*document.Node, string) ([]float64, error) {
	return func(node *document.Node, label string) ([]float64, error) {
		switch {
		case node.IsList():
			if values, err := node.Numbers(label); err == nil || !holdsInfinity(node) {
				return values, err
			}
			return listOf(node, label, "%s, entry %d", (*document.Node).Limit)
		case !node.IsMapping():
			value, err := node.Limit(label)
			return slices.Repeat([]float64{value}, l.size()), err
		case old == nil:
			old = slices.Repeat([]float64{usual}, l.size())
		}
		given, err := byName(l, node, label, (*document.Node).Limit)
		for i, value := range given {
			old[i] = value
		}
		return old, err
	}
}

func holdsInfinity(list *document.Node) bool {
	for i := range list.Len() {
		if value, _ := list.Entry(i).Limit(""); math.IsInf(value, 0) {
			return true
		}
	}
	return false
}
