package problem

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
)

// The keys of a problem file.
var (
	problemKeys   = []string{"name", "sense", "confidence", "ambiguity", "variables", "lower", "upper", "objective", "constraints", "model", "uncertain", "$schema"}
	objectiveKeys = []string{"mean", "variance", "covariance", "samples", "constant", "gamma1"}
	momentKeys    = []string{"covariance", "variance", "mean"}
	rowKeys       = []string{"name", "mean", "variance", "covariance", "samples", "relation", "bound", "range", "bound_variance", "gamma1", "gamma2"}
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
	named    []int           // the sections that give some of their moments by name
	index    map[string]int  // of each variable, once one is looked up
	warnings []string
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

// decode returns the problem in a document, and warnings even if it fails.
func decode(path string, root *document.Node) (*Problem, []string, error) {
	l := loader{
		problem: &Problem{Name: stem(path), Ambiguity: D1, Sources: []string{path}},
		folder:  filepath.Dir(path), sections: map[int]section{},
	}
	top := l.open(wholeProblem, root, "", problemKeys)
	if top.fields["model"] != nil {
		l.model(top)
	} else {
		l.require(top, "sense", "objective")
		if top.fields["lower"] == nil && top.fields["upper"] == nil {
			l.require(top, "constraints")
		}
	}
	p := l.problem
	read(&l, top, "name", &p.Name, (*document.Node).Text)
	read(&l, top, "sense", &p.Sense, word(senses, "maximize", "minimize"))
	read(&l, top, "confidence", &p.Confidence, (*document.Node).Number)
	read(&l, top, "ambiguity", &p.Ambiguity, word(ambiguities, "d1", "d2"))
	read(&l, top, "variables", &p.Variables, names)
	if node := top.fields["objective"]; node != nil {
		l.objective(node)
	}
	l.rows(top)
	// The samples may name the variables, so what goes by name comes after them.
	for _, step := range []func() error{l.estimateSamples, l.readNamed, l.readBounds, l.readUncertain, l.finish} {
		if l.err == nil {
			l.err = step()
		}
	}
	if l.err != nil {
		return nil, l.warnings, l.err
	}
	return p, l.warnings, nil
}

func (l *loader) rows(top section) {
	p := l.problem
	var rows []*document.Node
	read(l, top, "constraints", &rows, (*document.Node).List)
	if total := len(p.Constraints) + len(rows); total > maxRows {
		l.err = l.locate(tooManyRows(total))
	}
	for i := 0; i < len(rows) && l.err == nil; i++ {
		p.Constraints = append(p.Constraints, l.row(len(p.Constraints), rows[i]))
	}
}

// momentsOf returns the moments of the objective or of a constraint.
func (l *loader) momentsOf(row int) *Moments {
	if row == objectiveRow {
		return &l.problem.Objective.Moments
	}
	return &l.problem.Constraints[row].Moments
}

func (l *loader) finish() error {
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
		return l.locate(f)
	}
	p.Objective.symmetrize()
	for k := range p.Constraints {
		p.Constraints[k].symmetrize()
	}
	return nil
}

// locate gives a fault its place in the file.
func (l *loader) locate(f *fault) error {
	s, written := l.sections[f.row]
	if !written { // a row of the model
		s = l.sections[wholeProblem]
	}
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
	l.require(s, required...)
	l.sections[row] = s
	return s
}

func (l *loader) require(s section, keys ...string) {
	for _, key := range keys {
		if l.err == nil && s.fields[key] == nil {
			l.err = s.node.Errorf("%s is missing", s.labelOf(key))
		}
	}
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
	if mean := s.fields["mean"]; len(l.problem.Variables) == 0 && mean != nil && mean.IsMapping() {
		read(l, s, "mean", &l.problem.Variables, keys)
	}
	read(l, s, "constant", &l.problem.Constant, (*document.Node).Number)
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
	read(l, s, "range", &r.Range, width)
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
		for _, key := range momentKeys {
			if node := s.fields[key]; node != nil {
				l.err = node.Errorf("%s is estimated from the samples; give one or the other", s.labelOf(key))
			}
		}
	case s.fields["mean"] == nil:
		l.err = s.node.Errorf("%s is missing; give mean or samples", s.labelOf("mean"))
	}
	lists := section{fields: document.Fields{}, label: s.label}
	for _, key := range momentKeys {
		switch node := s.fields[key]; {
		case node == nil:
		case !node.IsMapping():
			lists.fields[key] = node
		case !slices.Contains(l.named[max(len(l.named)-1, 0):], row):
			l.named = append(l.named, row)
		}
	}
	read(l, lists, "mean", &m.Mean, (*document.Node).Numbers)
	read(l, lists, "variance", &m.Variance, (*document.Node).Numbers)
	read(l, lists, "covariance", &m.Covariance, matrix)
	return m
}

// width reads a range. One of 0 would be an equality in MPS, but none in a Row.
func width(node *document.Node, label string) (float64, error) {
	value, err := node.Number(label)
	if err == nil && value <= 0 {
		return 0, node.Errorf("%s must be above 0, not %v; for an equality, write relation: \"=\"", label, value)
	}
	return value, err
}

func (l *loader) gamma(key string) func(*document.Node, string) (float64, error) {
	return func(node *document.Node, label string) (float64, error) {
		if l.problem.Ambiguity != D2 {
			return 0, node.Errorf("%s%w", strings.TrimSuffix(label, key), needsD2(key))
		}
		if value, err := node.Number(label); err == nil && key == "gamma2" && value <= 0 {
			return 0, node.Errorf("%s must be above 0, not %v; it multiplies the covariance, and 1 leaves that as given", label, value)
		}
		return checked(checkNonNegative)(node, label)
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
