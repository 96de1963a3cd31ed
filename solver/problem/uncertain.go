package problem

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
)

var uncertainKeys = []string{"rows", "deviation", "bound_deviation", "gamma1", "gamma2"}

// maxMatching limits the work of matching, in bytes of a pattern × bytes of the rows' names.
const maxMatching = 1e9

// rowFinder finds rows by name or by pattern.
type rowFinder struct {
	names     []string
	byName    map[string][]int
	nameBytes int
	work      int
}

func newRowFinder(p *Problem) *rowFinder {
	f := &rowFinder{byName: make(map[string][]int, len(p.Constraints))}
	for k := range p.Constraints {
		name := p.RowName(k)
		f.names, f.byName[name], f.nameBytes = append(f.names, name), append(f.byName[name], k), f.nameBytes+len(name)
	}
	return f
}

// find returns the rows of that very name or, if there are none, those that
// match it: * stands for any text and ? for any one character.
func (f *rowFinder) find(pattern string) ([]int, error) {
	rows := f.byName[pattern]
	if rows == nil && strings.ContainsAny(pattern, "*?") {
		if f.work += len(pattern) * f.nameBytes; f.work > maxMatching || len(pattern) > maxNameBytes {
			return nil, fmt.Errorf("the patterns' length × the rows' names' length is past the limit of %g", maxMatching)
		}
		wildcards := strings.NewReplacer(`\\`, `\\`, `\*`, ".*", `\?`, ".")
		matcher, err := regexp.Compile("(?s)^" + wildcards.Replace(regexp.QuoteMeta(pattern)) + "$")
		if err != nil {
			return nil, err
		}
		for k, name := range f.names {
			if matcher.MatchString(name) {
				rows = append(rows, k)
			}
		}
	}
	if rows == nil {
		return nil, fmt.Errorf("%s matches no row; %s", safetext.Quote(pattern), document.Suggest(strings.Trim(pattern, "*"), f.names))
	}
	return rows, nil
}

// readUncertain makes rows random. Where entries give the same key for a row, the last holds.
func (l *loader) readUncertain() error {
	node := l.sections[wholeProblem].fields["uncertain"]
	if node == nil {
		return nil
	}
	entries, err := node.List("uncertain")
	if err != nil {
		return err
	}
	finder := newRowFinder(l.problem)
	for i := 0; i < len(entries) && l.err == nil; i++ {
		s := section{node: entries[i], label: fmt.Sprintf("uncertain, entry %d", i+1)}
		s.fields, l.err = s.node.Fields(s.label, uncertainKeys...)
		l.require(s, "rows")
		if l.err == nil && s.fields["deviation"] == nil && s.fields["bound_deviation"] == nil {
			l.err = s.node.Errorf("%s: deviation or bound_deviation is missing", s.label)
		}
		var rows []int
		read(l, s, "rows", &rows, func(node *document.Node, label string) ([]int, error) { return l.inequalities(finder, node, label) })
		l.makeRandom(s, rows)
	}
	return l.err
}

// inequalities returns the rows that a pattern or a list of them matches, all of which can be made random.
func (l *loader) inequalities(finder *rowFinder, node *document.Node, label string) (all []int, err error) {
	patterns := []*document.Node{node}
	if node.Len() > 0 {
		if patterns, err = node.List(label); err != nil {
			return nil, err
		}
	}
	for _, node := range patterns {
		pattern, err := node.Text(label)
		if err != nil {
			return nil, err
		}
		rows, err := finder.find(pattern)
		if err != nil {
			return nil, node.Errorf("%s: %w", label, err)
		}
		for _, k := range rows {
			if obstacle := l.obstacle(k); obstacle != "" {
				return nil, node.Errorf("%s: %s matches the row %s, which %s", label, safetext.Quote(pattern), safetext.Quote(l.problem.RowName(k)), obstacle)
			}
			finder.work += 8 * (1 + len(l.problem.Constraints[k].Mean))
		}
		if all = append(all, rows...); finder.work > maxMatching {
			return nil, node.Errorf("%s: the entries match the same rows too many times", label)
		}
	}
	slices.Sort(all)
	return slices.Compact(all), nil
}

// obstacle says why a row cannot be made random, if it cannot.
func (l *loader) obstacle(k int) string {
	row, own := &l.problem.Constraints[k], l.sections[k].fields
	switch {
	case row.Relation == Equal:
		return "is an equality; only an inequality can be random"
	case row.Range > 0:
		return "has a range; its two sides would not be independent"
	case own["variance"] != nil, own["covariance"] != nil, own["samples"] != nil, own["bound_variance"] != nil:
		return "has a variance of its own"
	}
	return ""
}

// makeRandom applies one entry to its rows.
func (l *loader) makeRandom(s section, rows []int) {
	const unset = -1.0
	deviation, boundDeviation, gamma1, gamma2 := unset, unset, unset, unset
	read(l, s, "deviation", &deviation, l.share)
	read(l, s, "bound_deviation", &boundDeviation, l.share)
	read(l, s, "gamma1", &gamma1, l.gamma("gamma1"))
	read(l, s, "gamma2", &gamma2, l.gamma("gamma2"))
	if l.err != nil {
		return
	}
	square := func(v float64) float64 { return v * v }
	var zeroBounds []int
	for _, k := range rows {
		row := &l.problem.Constraints[k]
		if deviation != unset {
			row.Variance = make([]float64, len(row.Mean))
			for j, mean := range row.Mean {
				row.Variance[j] = square(deviation * mean)
			}
		}
		if boundDeviation != unset {
			row.BoundVariance = square(boundDeviation * row.Bound)
		}
		if boundDeviation > 0 && row.Bound == 0 {
			zeroBounds = append(zeroBounds, k)
		}
		if gamma1 != unset {
			row.Gamma1 = gamma1
		}
		if gamma2 != unset {
			row.Gamma2 = gamma2
		}
	}
	if len(zeroBounds) > 0 {
		l.warnf(s.fields["bound_deviation"], "%s does nothing where the right-hand side is 0: in %s, starting with %s",
			s.labelOf("bound_deviation"), count(len(zeroBounds), "row", "rows"), safetext.Quote(l.problem.RowName(zeroBounds[0])))
	}
}

// share reads a standard deviation that is relative to its mean.
func (l *loader) share(node *document.Node, label string) (float64, error) {
	value, err := checked(checkNonNegative)(node, label)
	if text, _ := node.Text(label); value >= 1 && !strings.Contains(text, "%") {
		l.warnf(node, "%s is relative, so %v means %v%%; did you mean %[2]v%%?", label, value, 100*value)
	}
	return value, err
}

func (l *loader) warnf(node *document.Node, format string, args ...any) {
	l.warnings = append(l.warnings, node.Errorf(format, args...).Error())
}
