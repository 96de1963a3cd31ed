package lpfile

import (
	"bufio"
	"fmt"
	"io"
	"math"
)

// WriteMPS writes a model in free format. It warns of each change of name, and
// of what some solvers would read in another way.
func WriteMPS(w io.Writer, m *Model) (warnings []string, err error) {
	if err := m.checkLimits(); err != nil {
		return nil, err
	}
	out := mpsWriter{Writer: bufio.NewWriter(w), m: m, naming: mpsSpelling.name(m)}
	fmt.Fprintln(out, "NAME", out.model)
	if m.Maximize {
		fmt.Fprintln(out, "OBJSENSE\n    MAX")
		out.warnings = append(out.warnings, "GLPK does not read OBJSENSE; give it an LP file, or remove that section and pass --max")
	}
	fmt.Fprintln(out, "ROWS\n N", out.objective)
	for k, r := range m.Rows {
		fmt.Fprintf(out, " %c %s\n", r.Relation, out.rows[k])
	}
	out.writeColumns()
	out.writeVectors()
	out.writeBounds()
	fmt.Fprintln(out, "ENDATA")
	return out.warnings, out.Flush()
}

type mpsWriter struct {
	*bufio.Writer
	naming
	m       *Model
	section string
}

// line writes a line of data, after its section's heading if it is the first.
// Short names fall in the columns of fixed format, for readers that guess.
func (w *mpsWriter) line(section, kind, first, second, number string) {
	w.open(section)
	if number == "" {
		fmt.Fprintf(w, " %-2s %-8s  %s\n", kind, first, second)
	} else {
		fmt.Fprintf(w, " %-2s %-8s  %-8s  %s\n", kind, first, second, number)
	}
}

func (w *mpsWriter) open(section string) {
	if w.section != section {
		w.section = section
		fmt.Fprintln(w, section)
	}
}

func (w *mpsWriter) writeColumns() {
	type entry struct {
		row   int
		value float64
	}
	entries := make([][]entry, len(w.columns))
	for k, r := range w.m.Rows {
		for _, t := range r.Terms {
			entries[t.Column] = append(entries[t.Column], entry{k, t.Value})
		}
	}
	for j, c := range w.m.Columns {
		if c.Cost != 0 || len(entries[j]) == 0 {
			w.line("COLUMNS", "", w.columns[j], w.objective, decimal(c.Cost))
		}
		for _, e := range entries[j] {
			w.line("COLUMNS", "", w.columns[j], w.rows[e.row], decimal(e.value))
		}
	}
}

func (w *mpsWriter) writeVectors() {
	w.open("RHS") // some readers need it even if it is empty
	set := unused("RHS", w.rows)
	if constant := w.m.Constant; constant != 0 {
		w.line("RHS", "", set, w.objective, decimal(-constant))
		w.warnings = append(w.warnings, fmt.Sprintf(
			"the constant %v is written as the objective's RHS of %v, as CPLEX, Gurobi and HiGHS read it; GLPK takes the opposite sign, so give it an LP file", constant, -constant))
	}
	for k, r := range w.m.Rows {
		if r.RHS != 0 {
			w.line("RHS", "", set, w.rows[k], decimal(r.RHS))
		}
	}
	set = unused("RNG", w.rows)
	for k, r := range w.m.Rows {
		if r.Range > 0 {
			w.line("RANGES", "", set, w.rows[k], decimal(r.Range))
		}
	}
}

func (w *mpsWriter) writeBounds() {
	set := unused("BND", w.columns)
	for j, c := range w.m.Columns {
		bound := func(kind, number string) { w.line("BOUNDS", kind, set, w.columns[j], number) }
		below, above := !math.IsInf(c.Lower, 0), !math.IsInf(c.Upper, 0)
		switch {
		case c.Lower == c.Upper:
			bound("FX", decimal(c.Lower))
			continue
		case !below && !above:
			bound("FR", "")
		case !below:
			bound("MI", "")
		case c.Lower != 0:
			bound("LO", decimal(c.Lower))
		}
		if above {
			bound("UP", decimal(c.Upper))
		}
	}
}
