package proof

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/duplex/duplex/solver/problem"
)

// maxDossiers is how many problems are remembered.
const maxDossiers = 32

// dossier keeps the findings on a problem that depend on no answer, so that a
// study of many chips pays for them once.
type dossier struct {
	digest            [sha256.Size]byte
	decided, narrowed stage
}

// stage is work that is done once, unless its context ends.
type stage struct {
	turn     chan struct{}
	findings *findings
}

func (s *stage) get(ctx context.Context, find func() (findings, error)) (findings, error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return findings{}, ctx.Err()
	}
	if s.findings == nil {
		found, err := find()
		if ctx.Err() != nil {
			return found, ctx.Err()
		}
		if err = unlessTooDense(err); err != nil {
			return found, err
		}
		s.findings = &found
	}
	return *s.findings, nil
}

var dossiers struct {
	sync.Mutex
	recent []*dossier // the latest last
}

// dossierOf knows a problem by its numbers, since a caller may change it between solves.
func dossierOf(p *problem.Problem) *dossier {
	d := &dossier{digest(p), stage{turn: make(chan struct{}, 1)}, stage{turn: make(chan struct{}, 1)}}
	dossiers.Lock()
	defer dossiers.Unlock()
	if i := slices.IndexFunc(dossiers.recent, func(known *dossier) bool { return known.digest == d.digest }); i >= 0 {
		d = dossiers.recent[i]
		dossiers.recent = slices.Delete(dossiers.recent, i, i+1)
	} else if len(dossiers.recent) == maxDossiers {
		dossiers.recent = slices.Delete(dossiers.recent, 0, 1)
	}
	dossiers.recent = append(dossiers.recent, d)
	return d
}

func digest(p *problem.Problem) [sha256.Size]byte {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	word := func(v uint64) { _, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), v)) } // a hash takes all
	list := func(values ...float64) {
		word(uint64(len(values)))
		for _, v := range values {
			word(math.Float64bits(v))
		}
	}
	moments := func(m *problem.Moments) {
		list(m.Mean...)
		list(m.Variance...)
		for j := range m.Mean {
			word(uint64(m.Variable(j)))
		}
		word(uint64(len(m.Covariance)))
		for _, line := range m.Covariance {
			list(line...)
		}
	}
	list(p.Sense.Sign(), p.Confidence, p.Constant, p.Objective.Gamma1)
	list(p.Lower...)
	list(p.Upper...)
	moments(&p.Objective.Moments)
	for k := range p.Constraints {
		row := &p.Constraints[k]
		low, high := row.Limits()
		list(low, high, row.Sign(), row.BoundVariance, row.Gamma1, row.Gamma2)
		moments(&row.Moments)
	}
	_ = w.Flush() // as above
	return [sha256.Size]byte(hash.Sum(nil))
}
