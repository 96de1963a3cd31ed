package lpfile

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

// lineWidth is the width in bytes past which a sum goes on in the next line.
const lineWidth = 78

// WriteLP writes a model as CPLEX LP, in the part of that format that GLPK
// reads too. It warns of each change of name.
func WriteLP(w io.Writer, m *Model) (warnings []string, err error) {
	if err := m.checkLimits(); err != nil {
		return nil, err
	}
	out := lpWriter{Writer: bufio.NewWriter(w), naming: lpSpelling.name(m)}
	sense := "Minimize"
	if m.Maximize {
		sense = "Maximize"
	}
	fmt.Fprintf(out, "\\ Problem name: %s\n%s\n", out.model, sense)
	out.put(out.objective + ":")
	for j, c := range m.Columns { // zeros too, which keep the variables in order
		out.term(c.Cost, out.columns[j])
	}
	if m.Constant != 0 {
		out.term(m.Constant, constantName)
	}
	out.endLine()
	fmt.Fprintln(out, constraintsSection)
	for k := range m.Rows {
		out.writeRow(k, &m.Rows[k])
	}
	if len(m.Rows) == 0 {
		fmt.Fprintf(out, " %s: 0 %s >= 0\n", emptyRowName, out.columns[0])
	}
	fmt.Fprintln(out, boundsSection)
	for j, c := range m.Columns {
		out.writeBounds(out.columns[j], c.Lower, c.Upper)
	}
	for k, r := range m.Rows {
		if r.Range > 0 {
			out.writeBounds(slackName(k), 0, r.Range)
		}
	}
	if m.Constant != 0 {
		out.writeBounds(constantName, 1, 1)
	}
	fmt.Fprintln(out, endSection)
	return out.warnings, out.Flush()
}

func slackName(row int) string { return slackPrefix + strconv.Itoa(row+1) }

type lpWriter struct {
	*bufio.Writer
	naming
	width int // of the line so far
}

func (w *lpWriter) put(text string) {
	if w.width > 0 && w.width+len(text) >= lineWidth {
		w.endLine()
		text = "  " + text
	}
	fmt.Fprint(w, " ", text)
	w.width += 1 + len(text)
}

func (w *lpWriter) endLine() {
	fmt.Fprintln(w)
	w.width = 0
}

func (w *lpWriter) term(value float64, name string) {
	sign := "+ "
	if value < 0 {
		sign = "- "
	}
	if math.Abs(value) != 1 {
		sign += decimal(math.Abs(value)) + " "
	}
	w.put(sign + name)
}

func (w *lpWriter) writeRow(k int, r *Row) {
	w.put(w.rows[k] + ":")
	for _, t := range r.Terms {
		w.term(t.Value, w.columns[t.Column])
	}
	if len(r.Terms) == 0 {
		w.term(0, w.columns[0])
	}
	relation := "="
	switch {
	case r.Range > 0 && r.Relation == AtMost:
		w.term(1, slackName(k))
	case r.Range > 0:
		w.term(-1, slackName(k))
	case r.Relation == AtMost:
		relation = "<="
	case r.Relation == AtLeast:
		relation = ">="
	}
	w.put(relation + " " + decimal(r.RHS))
	w.endLine()
}

func (w *lpWriter) writeBounds(name string, lower, upper float64) {
	switch {
	case lower == upper:
		fmt.Fprintf(w, " %s = %s\n", name, decimal(lower))
	case !math.IsInf(upper, 0):
		fmt.Fprintf(w, " %s <= %s <= %s\n", decimal(lower), name, decimal(upper))
	case math.IsInf(lower, 0):
		fmt.Fprintf(w, " %s free\n", name)
	case lower != 0:
		fmt.Fprintf(w, " %s >= %s\n", name, decimal(lower))
	}
}
