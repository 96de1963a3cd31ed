package paper

import (
	"fmt"
	"io"
	"math"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
)

// Print writes the tables, with a tab between cells.
func (t *Tables) Print(w io.Writer) {
	fmt.Fprintf(w, "Profits, as means over instances 1 to %d. [Published figures] are for other, unpublished instances.\n", t.Instances)
	if t.Table1 != nil || t.Table2 != nil {
		fmt.Fprintln(w, "The proved gap is the largest from the duplex to the global optimum, rounded up.")
	}
	if t.Circuits > 0 {
		fmt.Fprintf(w, "The circuit is simulated: %s parts, chip %d, on the first %d. Its gap is to the ideal duplex.\n", safetext.Name(t.Parts), t.Chip, t.Circuits)
	}
	size := fmt.Sprintf("%d×%d", defaultVariables, defaultRows)
	t.printRows(w, t.Table1, "Table 1: D1 at "+size+", by confidence", "p", func(r *Row) string { return fmt.Sprint(r.Confidence) })
	t.printRows(w, t.Table2, fmt.Sprintf("Table 2: D1 at a confidence of %g, by size", defaultConfidence), "n×K",
		func(r *Row) string { return fmt.Sprintf("%d×%d", r.Variables, r.Rows) })
	if t.Table3 == nil {
		return
	}
	fmt.Fprintf(w, "\nTable 3: scenarios in 100 that break each answer, at %s and a confidence of %g\nanswer for", size, defaultConfidence)
	for _, c := range t.Table3 {
		fmt.Fprintf(w, "\t%s", c.Answer)
	}
	fmt.Fprint(w, "\nrelative profit")
	for _, c := range t.Table3 {
		if fmt.Fprintf(w, "\t%.1f%%", 100*c.Profit); c.Published != nil {
			fmt.Fprintf(w, " [%.1f%%]", 100*c.Published.Profit)
		}
	}
	for i, law := range t.Laws {
		fmt.Fprintf(w, "\n%s", law)
		for _, c := range t.Table3 {
			if fmt.Fprintf(w, "\t%.2f", c.Violated[i]); c.Published != nil && i < len(c.Published.Violated) {
				fmt.Fprintf(w, " [%g]", c.Published.Violated[i])
			}
		}
	}
	fmt.Fprintln(w)
}

func (t *Tables) printRows(w io.Writer, rows []*Row, title, heading string, label func(*Row) string) {
	if rows == nil {
		return
	}
	fmt.Fprintf(w, "\n%s\n%s\tduplex\ttangent\tgap %%\tlinear\tgap %%\tproved gap %%", title, heading)
	if t.Circuits > 0 {
		fmt.Fprint(w, "\tcircuit gap\ttime\top-amps")
	}
	for _, r := range rows {
		p := &r.Published
		fmt.Fprintf(w, "\n%s\t%.2f [%.2f]\t%.2f [%.2f]\t%.2f [%.2f]\t%.2f [%.2f]\t%.3f [%.2f]", label(r), r.Duplex, p.Duplex,
			r.Tangent, p.Tangent, 100*r.TangentGap, 100*p.TangentGap, r.Linear, p.Linear, 100*r.LinearGap, 100*p.LinearGap)
		fmt.Fprintf(w, "\t%.4f [%.2f]", math.Ceil(1e6*r.ProvedGap)/1e4, 100*p.TangentGap)
		if h := r.Hardware; h != nil {
			fmt.Fprintf(w, "\t%.0e\t%s\t%.0f", h.Gap, quantity.Format(h.CircuitTime, quantity.Second), h.OpAmps)
		}
	}
	fmt.Fprintln(w)
}
