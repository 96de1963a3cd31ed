package problem

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
)

// The keys of a problem file.
var (
	problemKeys   = []string{"name", "sense", "confidence", "ambiguity", "variables", "objective", "constraints", "$schema"}
	objectiveKeys = []string{"mean", "variance", "covariance", "samples", "gamma1"}
	rowKeys       = []string{"name", "mean", "variance", "covariance", "samples", "relation", "bound", "bound_variance", "gamma1", "gamma2"}
)

// How the words of a problem file may be written, in lower case.
var (
	senses = map[string]Sense{
		"maximize": Maximize, "maximise": Maximize, "max": Maximize,
		"minimize": Minimize, "minimise": Minimize, "min": Minimize,
	}
	ambiguities = map[string]Ambiguity{"d1": D1, "d2": D2}
	relations   = map[string]Relation{
		"<=": AtMost, "=<": AtMost, "≤": AtMost, "⩽": AtMost, "≦": AtMost,
		">=": AtLeast, "=>": AtLeast, "≥": AtLeast, "⩾": AtLeast, "≧": AtLeast,
		"=": Equal, "==": Equal,
	}
)

// loader builds a problem from a document. It keeps the first error, after
// which its methods do nothing.
type loader struct {
	problem  *Problem
	folder   string
	sections map[int]section // by fault.row
	sampled  []int           // the sections that give samples
	err      error
}

// section is one mapping of the file: the whole, the objective or a constraint.
type section struct {
	node   *document.Node
	fields document.Fields
	label  string
}

func (s section) labelOf(key string) string {
	if s.label == "" {
		return key
	}
	return s.label + ": " + key
}

func decode(path string, root *document.Node) (*Problem, error) {
	p := &Problem{Name: stem(path), Ambiguity: D1, Sources: []string{path}}
	l := loader{problem: p, folder: filepath.Dir(path), sections: map[int]section{}}
	top := l.open(wholeProblem, root, "", problemKeys, "sense", "objective", "constraints")
	read(&l, top, "name", &p.Name, (*document.Node).Text)
	read(&l, top, "sense", &p.Sense, word(senses, "maximize", "minimize"))
	read(&l, top, "confidence", &p.Confidence, (*document.Node).Number)
	read(&l, top, "ambiguity", &p.Ambiguity, word(ambiguities, "d1", "d2"))
	read(&l, top, "variables", &p.Variables, names)
	l.objective(top.fields["objective"])
	var rows []*document.Node
	read(&l, top, "constraints", &rows, (*document.Node).List)
	if len(rows) > maxRows {
		return nil, l.locate(tooManyRows(len(rows)))
	}
	for k, node := range rows {
		p.Constraints = append(p.Constraints, l.row(k, node))
	}
	if l.err == nil {
		l.err = l.estimateSamples()
	}
	if l.err != nil {
		return nil, l.err
	}
	return l.finish()
}

func (l *loader) finish() (*Problem, error) {
	p := l.problem
	f := p.check()
	given := l.sections[wholeProblem].fields["confidence"] != nil
	switch {
	case f == nil && given:
		f = checkConfidence(p.Confidence)
	case f != nil && f.key == "confidence" && !given:
		f = faultf("confidence", "confidence is missing; a problem with random rows needs one, such as 0.95")
	}
	if f != nil {
		return nil, l.locate(f)
	}
	p.Objective.symmetrize()
	for k := range p.Constraints {
		p.Constraints[k].symmetrize()
	}
	return p, nil
}

// locate gives a fault its place in the file.
func (l *loader) locate(f *fault) error {
	s := l.sections[f.row]
	node := s.fields[f.key]
	if node == nil {
		return s.node.Errorf("%w", f)
	}
	for _, i := range f.index {
		node = node.Entry(i)
	}
	return node.Errorf("%w", f)
}

func (l *loader) open(row int, node *document.Node, label string, known []string, required ...string) section {
	s := section{node: node, label: label}
	if l.err == nil {
		s.fields, l.err = node.Fields(label, known...)
	}
	for _, key := range required {
		if l.err == nil && s.fields[key] == nil {
			l.err = node.Errorf("%s is missing", s.labelOf(key))
		}
	}
	l.sections[row] = s
	return s
}

// read sets *into from the section's key, if it is there.
func read[T any](l *loader, s section, key string, into *T, parse func(*document.Node, string) (T, error)) {
	if node := s.fields[key]; node != nil && l.err == nil {
		*into, l.err = parse(node, s.labelOf(key))
	}
}

func (l *loader) objective(node *document.Node) {
	o := &l.problem.Objective
	s := l.open(objectiveRow, node, "objective", objectiveKeys)
	o.Moments = l.moments(objectiveRow)
	read(l, s, "gamma1", &o.Gamma1, l.gamma("gamma1"))
}

func (l *loader) row(k int, node *document.Node) Row {
	r := Row{Relation: AtMost}
	if name := node.Lookup("name"); name != nil {
		r.Name, _ = name.Text("") // only for the label; it is read in earnest below
	}
	s := l.open(k, node, rowLabel(k, r.Name), rowKeys, "bound")
	read(l, s, "name", &r.Name, (*document.Node).Text)
	r.Moments = l.moments(k)
	read(l, s, "relation", &r.Relation, word(relations, "<=", ">=", "="))
	read(l, s, "bound", &r.Bound, (*document.Node).Number)
	read(l, s, "bound_variance", &r.BoundVariance, (*document.Node).Number)
	read(l, s, "gamma1", &r.Gamma1, l.gamma("gamma1"))
	read(l, s, "gamma2", &r.Gamma2, l.gamma("gamma2"))
	return r
}

func (l *loader) moments(row int) Moments {
	var m Moments
	s := l.sections[row]
	switch {
	case l.err != nil:
	case s.fields["samples"] != nil:
		l.sampled = append(l.sampled, row)
		for _, key := range []string{"covariance", "variance", "mean"} {
			if node := s.fields[key]; node != nil {
				l.err = node.Errorf("%s is estimated from the samples; give one or the other", s.labelOf(key))
			}
		}
	case s.fields["mean"] == nil:
		l.err = s.node.Errorf("%s is missing; give mean or samples", s.labelOf("mean"))
	}
	read(l, s, "mean", &m.Mean, (*document.Node).Numbers)
	read(l, s, "variance", &m.Variance, (*document.Node).Numbers)
	read(l, s, "covariance", &m.Covariance, matrix)
	return m
}

func (l *loader) gamma(key string) func(*document.Node, string) (float64, error) {
	return func(node *document.Node, label string) (float64, error) {
		if l.problem.Ambiguity != D2 {
			return 0, node.Errorf("%s%w", strings.TrimSuffix(label, key), needsD2(key))
		}
		value, err := node.Number(label)
		if err == nil && key == "gamma2" && value <= 0 {
			return 0, node.Errorf("%s must be above 0, not %v; it multiplies the covariance, and 1 leaves that as given", label, value)
		}
		return value, err
	}
}

// word returns a reader of one of the spellings; errors offer the usual ones.
func word[T any](spellings map[string]T, usual ...string) func(*document.Node, string) (T, error) {
	return func(node *document.Node, label string) (T, error) {
		text, err := node.Text(label)
		value, known := spellings[strings.ToLower(strings.TrimSpace(text))]
		if err == nil && !known {
			err = node.Errorf("%s cannot be %s; %s", label, safetext.Quote(text), document.Suggest(text, usual))
		}
		return value, err
	}
}

func names(node *document.Node, label string) ([]string, error) {
	return listOf(node, label, "%s, entry %d", (*document.Node).Text)
}

func matrix(node *document.Node, label string) ([][]float64, error) {
	return listOf(node, label, "%s row %d", (*document.Node).Numbers)
}

// listOf reads a list with an entry per variable; format makes an entry's label.
func listOf[T any](node *document.Node, label, format string, parse func(*document.Node, string) (T, error)) ([]T, error) {
	if node.Len() > maxVariables {
		return nil, node.Errorf("%s: %d variables are more than the limit of %d", label, node.Len(), maxVariables)
	}
	items, err := node.List(label)
	values := make([]T, len(items))
	for i := 0; i < len(items) && err == nil; i++ {
		values[i], err = parse(items[i], fmt.Sprintf(format, label, i+1))
	}
	return values, err
}
