package proof

import (
	"fmt"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver/problem"
)

// maxNames is how many rows or variables a message names.
const maxNames = 12

// Reason words the facts: the certificate of a verdict, or what is known in its place.
func (f *Facts) Reason(p *problem.Problem) string {
	switch {
	case f.Verdict == Infeasible:
		return f.conflict(p)
	case f.Verdict == Unbounded:
		return "from a feasible point, the objective improves without end along a ray that moves " + names(f.Growing, p.VariableName)
	case f.Verdict == Bounded:
		low, high := fmt.Sprintf("%.8g", min(*f.Bound, *f.Reached)), fmt.Sprintf("%.8g", max(*f.Bound, *f.Reached))
		if low == high {
			return "the problem has an optimum, " + low
		}
		return fmt.Sprintf("the problem has an optimum, between %s and %s", low, high)
	case f.Reached != nil:
		return fmt.Sprintf("the problem has a feasible point, with the objective %.8g, but is proved neither bounded nor unbounded", *f.Reached)
	}
	return "the problem is proved neither feasible nor infeasible"
}

func (f *Facts) conflict(p *problem.Problem) string {
	reason := names(f.Conflict, p.RowName) + " cannot hold"
	if len(f.Conflict) > 1 {
		reason += " together"
	}
	for _, k := range f.Conflict {
		if p.Constraints[k].Random() {
			return fmt.Sprintf("%s with a confidence of %v, within the variables' bounds", reason, p.Confidence)
		}
	}
	return reason + " within the variables' bounds"
}

func names(indices []int, name func(int) string) string {
	var words []string
	for _, i := range indices[:min(len(indices), maxNames)] {
		words = append(words, safetext.Quote(name(i)))
	}
	if len(indices) > maxNames {
		words = append(words, fmt.Sprintf("%d more", len(indices)-maxNames))
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}
