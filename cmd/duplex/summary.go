package main

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/cmd/duplex/internal/report"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

// failure returns err. Under --json it first prints the status of a run that failed.
func failure(c *cli.Context, err error) error {
	if status := solver.StatusOf(err); readConditioning(c) == flow.None && (status == solver.NoRest || status == solver.Overloaded) {
		err = fmt.Errorf("%w; as printed, the equations are usually too stiff to build, so try --conditioning auto", err)
	}
	if !c.Bool("json") || c.Err() != nil || errors.As(err, new(usageError)) {
		return err
	}
	return errors.Join(err, writeJSON(c.App.Writer, struct {
		Version int           `json:"format_version"`
		Status  solver.Status `json:"status"`
		Error   string        `json:"error"`
	}{solver.FormatVersion, solver.StatusOf(err), err.Error()}))
}

// printReport prints what body writes, with its tab-separated cells aligned.
func printReport(w io.Writer, body func(io.Writer)) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	body(table)
	return table.Flush()
}

func seconds(t float64) string { return quantity.Format(t, quantity.Second) }

func printResult(w io.Writer, s *setup, r *solver.Result) {
	on := "the ideal flow"
	if r.Backend != idealBackend {
		engine := map[board.Engine]string{board.Go: "the Go engine", board.Ngspice: "ngspice"}[board.Engine(r.Backend)]
		on = fmt.Sprintf("the circuit, simulated in %s (%s parts, chip %d)", engine, safetext.Name(s.settings.Parts.Name), s.settings.Chip)
	}
	fmt.Fprintf(w, "%s: solved on %s\n\n", safetext.Name(r.Problem), on)
	fmt.Fprintf(w, "\tanswer\traw reading\nobjective (%s)\t%.8g\t%.8g\n", s.problem.Sense, r.Objective, r.Uncorrected.Objective)
	fmt.Fprintf(w, "worst-case probability\t%.8g\t%.8g\n", r.Probability, r.Uncorrected.Probability)
	for i, name := range r.Variables {
		fmt.Fprintf(w, "  %s\t%.6g\t%.6g\n", safetext.Name(name), r.X[i], r.Uncorrected.X[i])
	}
	printConstraints(w, s.problem, r)
	fmt.Fprintf(w, "\nproof (digital)\t%s\n", r.Proof)
	if len(r.Z) > 0 {
		fmt.Fprintf(w, "confidence asked\t%.8g\n", s.problem.Confidence)
	}
	if r.Presolve != (flow.Presolve{}) {
		fmt.Fprintf(w, "presolve took out\t%s\n", r.Presolve)
	}
	fmt.Fprintf(w, "swarm rounds\t%d, won by RNN%d\n", r.Iterations, r.Network)
	if r.Backend != idealBackend {
		fmt.Fprintf(w, "trim rounds\t%d\n", max(len(r.Trims)-1, 0))
	}
	fmt.Fprintf(w, "circuit time\t%s\n", seconds(r.CircuitTime))
}

// printConstraints prints how far each row's mean is from its nearer limit, the
// share of the risk that it takes, and its shadow price.
func printConstraints(w io.Writer, p *problem.Problem, r *solver.Result) {
	if len(p.Constraints) > 0 {
		fmt.Fprint(w, "\nconstraint\tslack\tshare of the risk\tshadow price\n")
	}
	for _, row := range report.Constraints(p, r) {
		fmt.Fprintf(w, "  %s\t%s\t%s\t%s\n", row.Name, row.Slack, row.Share, row.Price)
	}
}

func printSize(w io.Writer, c *circuit.Circuit) {
	if c.Options.Level == circuit.BehavioralLevel {
		fmt.Fprintf(w, "circuit\t%d ideal blocks\n", 2*len(c.Graph.Blocks))
		return
	}
	fmt.Fprintf(w, "circuit\t%d op-amps, %d multipliers, %d resistors, %d capacitors, %d diodes, %d switches\n",
		c.Count(circuit.OpAmp), c.Count(circuit.Multiplier), c.Count(circuit.Resistor),
		c.Count(circuit.Capacitor), c.Count(circuit.Diode), c.Count(circuit.Switch))
	first, second := c.Networks[0], c.Networks[1]
	if tees, dropped := first.TNetworks+second.TNetworks, first.Dropped+second.Dropped; tees+dropped > 0 {
		fmt.Fprintf(w, "small weights\t%d built as T-networks, %d dropped as negligible\n", tees, dropped)
	}
}

// printComparison prints the settling times and the errors in x.
func printComparison(w io.Writer, c *board.Comparison) {
	settling := func(label string, t *board.Trace) {
		fmt.Fprintf(w, "settling time, %s\tRNN1 %s, RNN2 %s (x to %g%%)\n", label, seconds(t.Settling[0]), seconds(t.Settling[1]), 100*board.SettlingBand)
	}
	difference := func(label string, d *board.Difference) {
		fmt.Fprintf(w, "%s\t%.2g along the way, %.2g at rest (of the largest |x|)\n", label, d.Max, d.Final)
	}
	settling("ideal", c.Ideal)
	settling("analog", c.Analog)
	if c.Ngspice != nil {
		settling("ngspice", c.Ngspice)
	}
	difference("ideal against analog", &c.IdealVsAnalog)
	if c.Ngspice != nil {
		difference("analog against ngspice", c.AnalogVsNgspice)
	}
}

// printGroups prints the errors of each group of states.
func printGroups(w io.Writer, c *board.Comparison) {
	differences, heading := []*board.Difference{&c.IdealVsAnalog}, "\ngroup\tideal against analog\tat rest"
	if c.Ngspice != nil {
		differences, heading = append(differences, c.AnalogVsNgspice), heading+"\tanalog against ngspice\tat rest"
	}
	fmt.Fprintln(w, heading)
	for _, g := range flow.Groups() {
		if _, present := c.IdealVsAnalog.Groups[g.String()]; !present {
			continue
		}
		fmt.Fprint(w, g)
		for _, d := range differences {
			fmt.Fprintf(w, "\t%.1e\t%.1e", d.Groups[g.String()].Max, d.Groups[g.String()].Final)
		}
		fmt.Fprintln(w)
	}
}
