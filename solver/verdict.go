package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/internal/proof"
	"github.com/duplex/duplex/solver/problem"
)

// Status says how a solve ended.
type Status string

// The statuses.
const (
	Solved     Status = "solved"
	Unproved   Status = "unproved" // a Result that is not proved within Settings.Prove
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	NoRest     Status = "no-rest"
	Overloaded Status = "overload"
	Failed     Status = "failed" // any other error, such as an engine's
)

// StatusOf returns the status that an error stands for. From Solve or Diagnose,
// Infeasible and Unbounded are proved. From a network they are only suspicions.
func StatusOf(err error) Status {
	switch {
	case err == nil:
		return Solved
	case errors.Is(err, flow.ErrInfeasible):
		return Infeasible
	case errors.Is(err, flow.ErrUnbounded):
		return Unbounded
	case errors.Is(err, flow.ErrNoRest):
		return NoRest
	case errors.Is(err, flow.ErrOverload):
		return Overloaded
	}
	return Failed
}

// OfNetwork names the network, 1 or 2, in its failure. Networks do not name
// themselves. An error that is not a network's failure passes through, like nil.
func OfNetwork(number int, err error) error {
	if status := StatusOf(err); status == Solved || status == Failed {
		return err
	}
	return fmt.Errorf("RNN%d: %w", number, err)
}

// Verdict picks the more telling of the two networks' errors.
func Verdict(first, second error) error {
	for _, kind := range []error{flow.ErrUnbounded, flow.ErrInfeasible, flow.ErrOverload} {
		for _, err := range []error{first, second} {
			if errors.Is(err, kind) {
				return err
			}
		}
	}
	return cmp.Or(first, second)
}

// errNoPoint costs a round, as a network's suspicions do.
var errNoPoint = fmt.Errorf("%w: the network came to rest with no feasible point near", flow.ErrInfeasible)

// diagnosis is an error that says only what is proved.
type diagnosis struct {
	message string
	cause   error // sets the status
}

func (d *diagnosis) Error() string { return d.message }
func (d *diagnosis) Unwrap() error { return d.cause }

// Diagnose turns a failure of f's networks into what can be proved of it, and
// may be called with nil before they run.
//
// If a certificate shows that the problem is infeasible or unbounded, the error
// describes it, and wraps flow.ErrInfeasible or flow.ErrUnbounded. Otherwise nil
// stays nil, and a failure wraps neither and says whether there was an optimum to
// find. The work is done once for a problem. Calls may be concurrent.
func Diagnose(ctx context.Context, f *flow.Flow, failure error) error {
	if failure != nil && (ctx.Err() != nil || errors.As(failure, new(*diagnosis))) {
		return failure
	}
	p := f.Source()
	facts, err := proof.Examine(ctx, p)
	if err != nil {
		return err
	}
	if err := certified(p, facts); err != nil || failure == nil {
		return err
	}
	symptom, cause := withoutSuspicion(failure)
	message := symptom + "; " + facts.Reason(p)
	if facts.Verdict == proof.Bounded {
		message += ", which the networks missed"
	}
	return &diagnosis{message, cause}
}

// withoutSuspicion returns what a network's failure says of the network alone,
// and the error that gives it its status.
func withoutSuspicion(failure error) (symptom string, cause error) {
	if errors.Is(failure, errNoPoint) {
		return strings.Replace(failure.Error(), flow.ErrInfeasible.Error()+": ", "", 1), nil
	}
	for _, suspicion := range []error{flow.ErrInfeasible, flow.ErrUnbounded} {
		if errors.Is(failure, suspicion) {
			return strings.Replace(failure.Error(), suspicion.Error(), flow.ErrNoRest.Error(), 1), flow.ErrNoRest
		}
	}
	return failure.Error(), failure
}

// certified returns the error for a problem that is proved to have no optimum, or nil.
func certified(p *problem.Problem, facts *proof.Facts) error {
	switch facts.Verdict {
	case proof.Infeasible:
		return &diagnosis{"the problem is infeasible: " + facts.Reason(p), flow.ErrInfeasible}
	case proof.Unbounded:
		return &diagnosis{"the problem is unbounded: " + facts.Reason(p), flow.ErrUnbounded}
	}
	return nil
}
