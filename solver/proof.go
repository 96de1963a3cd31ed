package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/duplex/duplex/solver/internal/proof"
)

// extraRounds is how many more rounds the swarm gets when the proof has met a
// better local optimum. With Settings.Prove it gets all of MaxRounds.
const extraRounds = 20

// extraRefinements is how often the networks are asked to go on when the answer
// is short of its own optimum.
const extraRefinements = 2

// A run that has paused ends once some answer is proved within provedGap of the
// global optimum, or its own is within localGap of a local one.
const (
	provedGap = proof.Short / 10
	localGap  = proof.Short / 100
)

// Proof says how far an answer can be from the global optimum. It is computed
// digitally, from the problem as the user gave it.
type Proof struct {
	Bound *float64 `json:"bound"` // no feasible point beats it; nil if none was found
	Gap   *float64 `json:"gap"`   // |Bound - objective| / max(|Bound|, Floor)
	Floor float64  `json:"floor"` // stands in for a bound near zero
}

// String says in one line what is proved.
func (p *Proof) String() string {
	if p == nil || p.Bound == nil || p.Gap == nil {
		return "no bound was found"
	}
	gap := *p.Gap
	if gap > 0 { // rounded up, so that the line stays true
		digit := math.Pow(10, math.Floor(math.Log10(gap))-1)
		gap = math.Ceil(gap/digit) * digit
	}
	return fmt.Sprintf("within %.2g of the global optimum; no feasible point beats %.10g", gap, *p.Bound)
}

// dismiss ends the paused runs that have nothing left to gain. The proof tells them nothing else.
func (s *search) dismiss(ctx context.Context) error {
	p, wanted := s.flow.Source(), cmp.Or(s.prove/10, provedGap)
	for _, r := range s.runners {
		c := r.found()
		if c == nil || !s.runners[0].paused && !s.runners[1].paused {
			continue
		}
		// Where the problem is not convex, a judgement costs more than a stretch of the run.
		moved := math.Abs(c.cost - r.before)
		if r.before = c.cost; len(s.flow.Shares) > 1 && (!r.paused || moved > provedGap*math.Abs(c.cost)) {
			continue
		}
		j, err := proof.Judge(ctx, p, c.x, shares(p, c.x), proof.Settings{Local: true, Serial: s.serial})
		switch {
		case err != nil:
			return err
		case j.Gap <= min(provedGap, wanted):
			s.runners[0].paused, s.runners[1].paused = false, false
		case j.Local <= min(localGap, wanted):
			r.paused = false
		}
	}
	return nil
}

// judge has the best point judged. While the proof knows of a better local
// optimum the swarm goes on, though it is told nothing of where that lies.
func (s *search) judge(ctx context.Context, settings Settings) (*proof.Judgement, error) {
	p, last := s.flow.Source(), min(len(s.rounds)+extraRounds, s.maxRounds)
	if settings.Prove > 0 {
		last = s.maxRounds
	}
	for prolonged := 0; ; {
		judged := s.best
		j, err := proof.Judge(ctx, p, judged.x, shares(p, judged.x), proof.Settings{Gap: settings.Prove, Serial: settings.Serial, Progress: settings.Proving})
		if err == nil {
			err = certified(p, &j.Facts)
		}
		if err != nil {
			return nil, err
		}
		for j.Elsewhere && settings.Patience == 0 && !s.best.beats(judged) && len(s.rounds) < last && !s.exhausted() {
			if _, err := s.advance(ctx); err != nil {
				return nil, err
			}
		}
		for ; s.best == judged && !j.Elsewhere && j.Shortfall > proof.Short && settings.Patience == 0 && prolonged < extraRefinements; prolonged++ {
			if err := s.prolong(ctx); err != nil {
				return nil, err
			}
		}
		if s.best == judged {
			return j, nil
		}
	}
}

// attach adds a judgement to the result, with its status and warnings.
func (r *Result) attach(j *proof.Judgement, prove float64) {
	r.Proof = &Proof{Bound: j.Bound, Floor: j.Floor}
	if j.Bound != nil {
		r.Proof.Gap = &j.Gap
	}
	if prove > 0 && j.Gap > prove {
		r.Status = Unproved
	}
	switch {
	case j.Reached != nil && j.Beaten > proof.Short:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the answer is short by a gap of %.2g: the proof met a feasible point with the objective %.8g", j.Beaten, *j.Reached))
	case j.Bound == nil:
		r.Warnings = append(r.Warnings, "no bound was proved, so the gap to the optimum is not known")
	case j.Shortfall > proof.Short:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the answer may be short by a gap of %.2g: the proved bound is %.8g", j.Gap, *j.Bound))
	case r.Status == Unproved && j.Beaten > prove:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the gap cannot be closed to %g: the proof met a feasible point with the objective %.12g", prove, *j.Reached))
	}
}
