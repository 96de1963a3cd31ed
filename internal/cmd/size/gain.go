package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

const (
	// defaultKappa is what "duplex sweep --fastest" recommends for the default parts.
	defaultKappa = 10 * time.Microsecond
	// The second problem's costs and rows' bounds differ from the first's by up to this share.
	change = 0.01
	// agreement is the gap within which the circuit and the digital solver must end.
	agreement = 1e-4
)

// timing is one solve.
type timing struct{ seconds, objective float64 }

// gainTable solves each problem from cold and a changed one from that answer, on a simulated chip and digitally.
func (b bench) gainTable(ctx context.Context, sizes []size, kappa float64) error {
	if len(sizes) > 0 {
		fmt.Println("| Problem | Op-amps | Multipliers | Power | Start | Circuit time | Energy | Digital time | Circuit ÷ digital | Objectives differ by |\n|---|--:|--:|--:|---|--:|--:|--:|--:|--:|")
	}
	for _, s := range sizes {
		if err := b.compare(ctx, s, kappa); err != nil {
			return fmt.Errorf("%s: %w", s, err)
		}
	}
	return nil
}

func (b bench) compare(ctx context.Context, s size, kappa float64) error {
	path, err := b.write(ctx, s)
	if err != nil {
		return err
	}
	p, _, err := problem.LoadSparse(path)
	if err != nil {
		return err
	}
	problems, digitally := []*problem.Problem{p, changed(p, b.seed)}, descend
	if s.rows == 0 {
		digitally = b.simplex
	}
	digital, err := digitally(ctx, problems)
	if err != nil {
		return err
	}
	stream, err := switchOn(ctx, p, kappa)
	if err != nil {
		return err
	}
	c := stream.Circuit()
	watts := quiescentPower(c)
	head := fmt.Sprintf("%s | %d | %d | %s", s, c.Count(circuit.OpAmp), c.Count(circuit.Multiplier), quantity.Format(watts, quantity.Watt))
	for i, start := range []string{"cold", "last answer"} {
		result, err := stream.Solve(ctx, problems[i])
		if err == nil {
			err = shortfall(result)
		}
		if err != nil {
			return err
		}
		seconds, difference := result.CircuitTime, math.Abs(result.Objective/digital[i].objective-1)
		fmt.Printf("| %s | %s | %s | %s | %s | %.3g | %.0e |\n", head, start, quantity.Format(seconds, quantity.Second), quantity.Format(watts*seconds, quantity.Joule),
			quantity.Format(digital[i].seconds, quantity.Second), seconds/digital[i].seconds, difference)
		if head = " | | |"; difference > agreement {
			return fmt.Errorf("the circuit's objective is %.10g, and the digital solver's %.10g", result.Objective, digital[i].objective)
		}
	}
	return nil
}

// changed returns another problem of p's family.
func changed(p *problem.Problem, seed uint64) *problem.Problem {
	random, q := rand.New(rand.NewPCG(seed, 0)), *p
	q.Objective.Mean, q.Constraints = slices.Clone(p.Objective.Mean), slices.Clone(p.Constraints)
	for i := range q.Objective.Mean {
		q.Objective.Mean[i] *= 1 + change*(2*random.Float64()-1)
	}
	for k := range q.Constraints {
		q.Constraints[k].Bound *= 1 + change*(2*random.Float64()-1)
	}
	return &q
}

// switchOn designs a board of the default parts for p's family, with the given faster κ, and opens its chip 1.
func switchOn(ctx context.Context, p *problem.Problem, fast float64) (*board.Stream, error) {
	const seed = 1
	f, err := flow.Plan{Presolve: true, Spread: change}.Flow(p)
	if err != nil {
		return nil, err
	}
	usual := f.Kappa()
	options := circuit.Options{Kappa: flow.Kappa{X: fast * usual.X / usual.Fast(), Rest: fast * usual.Rest / usual.Fast()}, Chip: 1}
	design, err := board.NewDesign(ctx, f, options.Kappa, seed)
	if err != nil {
		return nil, err
	}
	b, err := design.Board(options)
	if err != nil {
		return nil, err
	}
	return b.Open(board.Settings{Options: options}, seed)
}

// quiescentPower returns the watts that the op-amps and multipliers draw with no load.
func quiescentPower(c *circuit.Circuit) float64 {
	set := &c.Options.Parts
	return 2 * set.Supply * (float64(c.Count(circuit.OpAmp))*set.OpAmp.SupplyCurrent + float64(c.Count(circuit.Multiplier))*set.Multiplier.SupplyCurrent)
}
