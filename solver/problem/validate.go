package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/problem/internal/lpfile"
)

// Limits on a problem.
const (
	maxVariables  = lpfile.MaxColumns
	maxRows       = lpfile.MaxRows
	maxCovariance = 2_000             // variables of a row with a full covariance
	maxEntries    = lpfile.MaxEntries // of all means, variances and covariances together
	maxNameBytes  = lpfile.MaxNameBytes
	maxMagnitude  = lpfile.MaxMagnitude
)

// Values of fault.row that are not constraints.
const (
	wholeProblem = -2
	objectiveRow = -1
)

// fault is a reason why a problem is not valid, with where to find it in a file.
type fault struct {
	row     int
	key     string
	index   []int // into the key's list or matrix
	message string
}

func faultf(key, format string, args ...any) *fault {
	return &fault{row: wholeProblem, key: key, message: fmt.Sprintf(format, args...)}
}

func (f *fault) at(index ...int) *fault {
	f.index = index
	return f
}

func (f *fault) in(row int, label string) *fault {
	f.row, f.message = row, label+": "+f.message
	return f
}

func (f *fault) Error() string { return f.message }

func rowLabel(k int, name string) string {
	if name == "" {
		return fmt.Sprintf("constraint %d", k+1)
	}
	return fmt.Sprintf("constraint %d (%s)", k+1, safetext.Quote(name))
}

// Validate returns the first reason why the problem cannot be solved as it
// stands, naming the row, or nil. Load and Generate return valid problems.
func (p *Problem) Validate() error {
	if f := p.check(); f != nil {
		return f
	}
	return nil
}

func (p *Problem) check() *fault {
	if f := p.checkSize(); f != nil {
		return f
	}
	if f := p.checkHeading(); f != nil {
		return f
	}
	if f := p.checkBounds(); f != nil {
		return f
	}
	if f := p.checkObjective(); f != nil {
		return f.in(objectiveRow, "objective")
	}
	random := false
	for k := range p.Constraints {
		row := &p.Constraints[k]
		if f := p.checkRow(row); f != nil {
			return f.in(k, rowLabel(k, row.Name))
		}
		random = random || row.Random()
	}
	if random || p.Confidence != 0 {
		return checkConfidence(p.Confidence)
	}
	return nil
}

func checkConfidence(c float64) *fault {
	switch {
	case c > 1 && c < 100:
		return faultf("confidence", "confidence must be above 0 and below 1, not %v; did you mean %v%%?", c, c)
	case !(c > 0 && c < 1):
		return faultf("confidence", "confidence must be above 0 and below 1, not %v", c)
	}
	return nil
}

func (p *Problem) checkSize() *fault {
	switch n := p.Size(); {
	case n == 0:
		return faultf("mean", "mean is empty; it needs one entry per variable").in(objectiveRow, "objective")
	case n > maxVariables:
		return faultf("objective", "%d variables are more than the limit of %d", n, maxVariables)
	case len(p.Constraints) == 0 && p.Lower == nil && p.Upper == nil:
		return faultf("constraints", "constraints is empty; a problem needs at least one")
	case len(p.Constraints) > maxRows:
		return tooManyRows(len(p.Constraints))
	}
	entries := p.Objective.entries()
	for k := range p.Constraints {
		entries += p.Constraints[k].entries()
	}
	return checkEntries(entries)
}

func tooManyRows(rows int) *fault {
	return faultf("constraints", "%d constraints are more than the limit of %d", rows, maxRows)
}

func checkEntries(entries int) *fault {
	if entries > maxEntries {
		return faultf("constraints", "the means, variances and covariances have more entries than the limit of %d", maxEntries)
	}
	return nil
}

func (m *Moments) entries() int {
	entries := len(m.Mean) + len(m.Variance)
	for _, line := range m.Covariance {
		entries += len(line)
	}
	return entries
}

func (p *Problem) checkHeading() *fault {
	switch {
	case p.Sense != Maximize && p.Sense != Minimize:
		return faultf("sense", "sense must be maximize or minimize, not %s", safetext.Quote(string(p.Sense)))
	case !slices.Contains([]Ambiguity{"", D1, D2}, p.Ambiguity):
		return faultf("ambiguity", "ambiguity must be d1 or d2, not %s", safetext.Quote(string(p.Ambiguity)))
	case len(p.Name) > maxNameBytes:
		return longName("name")
	case len(p.Variables) > 0 && len(p.Variables) != p.Size():
		return faultf("variables", "variables has %s, but the objective's mean has %d", count(len(p.Variables), "name", "names"), p.Size())
	}
	return checkVariables(p.Variables)
}

func checkVariables(names []string) *fault {
	seen := make(map[string]int, len(names))
	for i, name := range names {
		if len(name) > maxNameBytes {
			return longName("variables").at(i)
		}
		if first, twice := seen[name]; twice && name != "" {
			return faultf("variables", "variables %d and %d are both named %s", first+1, i+1, safetext.Quote(name)).at(i)
		}
		seen[name] = i
	}
	return nil
}

func longName(key string) *fault {
	return faultf(key, "a name is longer than the limit of %d bytes", maxNameBytes)
}

func (p *Problem) checkBounds() *fault {
	for _, side := range []struct {
		key    string
		values []float64
		none   int // the sign of the infinity that stands for no bound
	}{{"lower", p.Lower, -1}, {"upper", p.Upper, 1}} {
		if side.values == nil {
			continue
		}
		if f := checkList(side.key, side.key, side.values, p.Size(), func(key string, v float64) *fault {
			if math.IsInf(v, side.none) {
				return nil
			}
			return checkFinite(key, v)
		}); f != nil {
			return f
		}
	}
	for i := range p.Size() {
		if lower, upper := p.Bounds(i); lower > upper {
			f := faultf("upper", "variable %s has the lower bound %v, above its upper bound %v", safetext.Quote(p.VariableName(i)), lower, upper)
			if lower == 0 {
				f.message += "; a lower bound is 0 unless it is given, and may be -inf"
			}
			return f.at(i)
		}
	}
	return nil
}

func (p *Problem) checkObjective() *fault {
	if p.Objective.Columns != nil {
		return faultf("mean", "mean needs an entry for every variable, and no Columns")
	}
	if f := checkFinite("constant", p.Constant); f != nil {
		return f
	}
	if p.Ambiguity != D2 && p.Objective.Gamma1 != 0 {
		return needsD2("gamma1")
	}
	if f := checkNonNegative("gamma1", p.Objective.Gamma1); f != nil {
		return f
	}
	return p.Objective.check(p.Size())
}

func needsD2(key string) *fault {
	return faultf(key, "%s has no meaning under d1; remove it, or set \"ambiguity: d2\"", key)
}

func (p *Problem) checkRow(r *Row) *fault {
	for _, f := range []*fault{
		r.check(p.Size()),
		checkFinite("bound", r.Bound),
		checkNonNegative("range", r.Range),
		checkNonNegative("bound_variance", r.BoundVariance),
		checkNonNegative("gamma1", r.Gamma1),
		checkNonNegative("gamma2", r.Gamma2),
	} {
		if f != nil {
			return f
		}
	}
	switch {
	case len(r.Name) > maxNameBytes:
		return longName("name")
	case !slices.Contains([]Relation{"", AtMost, AtLeast, Equal}, r.Relation):
		return faultf("relation", "relation must be <=, >= or =, not %s", safetext.Quote(string(r.Relation)))
	case r.Relation == Equal && r.Random():
		return faultf("relation", "a random row cannot hold with \"=\"; use \"<=\" or \">=\", or remove its variance")
	case r.Range > 0 && r.Relation == Equal:
		return faultf("range", "a row that holds with \"=\" cannot have a range; use \"<=\" or \">=\"")
	case r.Range > 0 && r.Random():
		return faultf("range", "a random row cannot have a range, since its two sides would not be independent")
	case p.Ambiguity != D2 && r.Gamma1 != 0:
		return needsD2("gamma1")
	case p.Ambiguity != D2 && r.CovarianceScale() != 1:
		return needsD2("gamma2")
	}
	return nil
}

func (m *Moments) check(n int) *fault {
	if m.Columns != nil {
		for j, i := range m.Columns {
			if i < 0 || i >= n || j > 0 && i <= m.Columns[j-1] {
				return faultf("mean", "Columns must ascend from 0 to at most %d, but entry %d is %d", n-1, j+1, i)
			}
		}
		if n = len(m.Columns); len(m.Mean) != n {
			return faultf("mean", "mean has %s, but Columns has %d", count(len(m.Mean), "entry", "entries"), n)
		}
	}
	if f := checkList("mean", "mean", m.Mean, n, checkFinite); f != nil {
		return f
	}
	switch {
	case m.Variance != nil && m.Covariance != nil:
		return faultf("covariance", "give variance or covariance, not both")
	case m.Variance != nil:
		return checkList("variance", "variance", m.Variance, n, checkNonNegative)
	case m.Covariance != nil:
		return checkCovariance(m.Covariance, n)
	}
	return nil
}

func checkList(key, label string, values []float64, n int, check func(string, float64) *fault) *fault {
	if len(values) != n {
		return faultf(key, "%s has %s, but the problem has %s", label, count(len(values), "entry", "entries"), count(n, "variable", "variables"))
	}
	for i, v := range values {
		if check(key, v) != nil {
			f := check(fmt.Sprintf("%s, entry %d,", label, i+1), v)
			f.key = key
			return f.at(i)
		}
	}
	return nil
}

func checkFinite(key string, v float64) *fault {
	if !(math.Abs(v) <= maxMagnitude) {
		return faultf(key, "%s must be finite and within ±%v, not %v", key, maxMagnitude, v)
	}
	return nil
}

func checkNonNegative(key string, v float64) *fault {
	if v < 0 {
		return faultf(key, "%s must not be negative, but is %v", key, v)
	}
	return checkFinite(key, v)
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
