package lpfile

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
)

// mpsSections are the sections that are read.
var mpsSections = []string{"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}

// refusedSections says what the sections hold that are refused, unless empty.
var refusedSections = map[string]string{
	"QUADOBJ": "a quadratic objective", "QMATRIX": "a quadratic objective", "QSECTION": "quadratic terms",
	"QCMATRIX": "a quadratic constraint", "CSECTION": "a cone", "SOS": "special ordered sets", "SETS": "special ordered sets (SOS)",
	"INDICATORS": "indicator constraints", "GENCONS": "general constraints", "PWLOBJ": "a piecewise-linear objective",
	"LAZYCONS": "lazy constraints", "USERCUTS": "cuts for integer variables",
}

// boundTypes describes the types of a bound.
var boundTypes = map[string]struct {
	valued  bool
	refused string // what the type makes of a variable, if that is refused
}{
	"LO": {valued: true}, "UP": {valued: true}, "FX": {valued: true}, "FR": {}, "MI": {}, "PL": {},
	"BV": {refused: "binary, an integer variable"}, "LI": {true, "an integer variable"}, "UI": {true, "an integer variable"},
	"SC": {true, "semi-continuous"}, "SI": {true, "semi-integer"},
}

// Indices of the rows of type N.
const (
	objectiveRow = -1
	freeRow      = -2
)

type mpsReader struct {
	builder
	fixed bool

	section   string
	rows      map[string]int
	objective string            // its name, from OBJNAME or the first N row
	sets      map[string]string // by section, the name of the set that is read
	set       string            // the name of the set on the line above
	current   int               // the column being read
	integer   bool              // between the markers INTORG and INTEND
	given     map[cell]bool     // what may be given only once
	ranges    []rowRange
}

// cell is a place in the matrix, which has two more columns for the right-hand
// sides and the ranges.
type cell struct{ row, column int32 }

const (
	rhsColumn   = -1
	rangeColumn = -2
)

type rowRange struct {
	row, line int
	value     float64
}

// ReadMPS reads a model from the text of an MPS file, with warnings. It tries
// free format and then fixed format, in which names may hold spaces or be left
// blank. If both fail, the error is from the one that got further.
func ReadMPS(file, text string) (*Model, []string, error) {
	m, warnings, freeErr := readMPS(file, text, false)
	if freeErr == nil {
		return m, warnings, nil
	}
	m, warnings, err := readMPS(file, text, true)
	var free, fixed *lineError
	if errors.As(freeErr, &free) && errors.As(err, &fixed) && free.line >= fixed.line {
		err = freeErr
	}
	return m, warnings, err
}

func readMPS(file, text string, fixed bool) (*Model, []string, error) {
	r := mpsReader{builder: newBuilder(file), fixed: fixed, current: -1,
		rows: map[string]int{}, sets: map[string]string{}, given: map[cell]bool{}}
	fields := make([]string, 0, maxFields+1)
	for line := range strings.Lines(text) {
		r.line++
		if err := r.readLine(line, words(fields, line)); err != nil {
			return nil, nil, err
		}
	}
	if r.section != "ENDATA" {
		return nil, nil, r.errorf("the file ends without ENDATA; it may be cut short")
	}
	if err := r.applyRanges(); err != nil {
		return nil, nil, err
	}
	return r.finish()
}

func (r *mpsReader) readLine(line string, words []string) error {
	if len(words) == 0 {
		return nil
	}
	if line[0] == '*' || words[0] == "*" && r.section != "COLUMNS" {
		r.readComment(line)
		return nil
	}
	if indented := !strings.HasPrefix(line, words[0]); !indented || len(words) == 1 || r.section == "" {
		keyword := strings.ToUpper(words[0])
		switch known := slices.Contains(mpsSections, keyword) || refusedSections[keyword] != ""; {
		case indented && r.section == "OBJNAME" && r.objective == "":
		case known && (keyword != "RHS" || len(words) < 3):
			return r.open(keyword, strings.TrimSpace(strings.TrimSpace(line)[len(words[0]):]))
		case !indented && len(words) == 1 && !strings.HasPrefix(r.section, "OBJ") && r.section != "ENDATA":
			return r.errorf("%s is not a section of an MPS file", safetext.Quote(words[0]))
		}
	}
	return r.readData(line, words)
}

const senseInComment = "the objective is maximised, as this comment of PuLP's says; most solvers ignore it and minimise"

// readComment heeds the comment in which PuLP states the sense.
func (r *mpsReader) readComment(line string) {
	if r.section == "" && strings.EqualFold(strings.TrimSpace(line), "*SENSE:Maximize") {
		r.model.Maximize = true
		r.warnf(senseInComment)
	}
}

// open starts a section; rest is what follows its keyword.
func (r *mpsReader) open(section, rest string) error {
	if r.section == "ENDATA" && refusedSections[section] == "" {
		r.warnf("text after ENDATA is ignored")
		return nil
	}
	r.section, r.set = section, ""
	switch {
	case section == "NAME":
		r.model.Name = strings.TrimSpace(strings.TrimSuffix(rest, " FREE"))
		return r.checkName(rest)
	case section == "COLUMNS" && r.objective != "" && r.rows[r.objective] != objectiveRow:
		return r.errorf("OBJNAME names %s, which is not a row of type N", safetext.Quote(r.objective))
	case rest != "" && strings.HasPrefix(section, "OBJ"):
		return r.readData(rest, nil)
	}
	return nil
}

func (r *mpsReader) readData(line string, words []string) error {
	switch r.section {
	case "", "NAME":
		return r.errorf("expected a section such as ROWS, found %s", safetext.Quote(strings.TrimSpace(line)))
	case "OBJSENSE", "OBJSENS":
		return r.readSense(strings.TrimSpace(line))
	case "OBJNAME":
		if len(r.rows) > 0 {
			return r.errorf("OBJNAME must come before ROWS")
		}
		r.objective = strings.TrimSpace(line)
		return nil
	case "ENDATA":
		r.warnf("text after ENDATA is ignored")
		return nil
	}
	if what := refusedSections[r.section]; what != "" {
		return r.unsupported("the section %s holds %s", r.section, what)
	}
	if i := slices.IndexFunc(words, isMarker); i >= 0 && r.section == "COLUMNS" {
		return r.readMarker(words[i+1:])
	}
	var fields []string
	if !r.fixed {
		fields = r.freeFields(words)
	} else if fields = r.fixedFields(line); fields == nil {
		return r.errorf("the line does not keep to the columns of fixed format, which the lines above it need")
	}
	switch r.section {
	case "ROWS":
		return r.readRow(fields)
	case "COLUMNS":
		return r.readColumn(fields)
	case "BOUNDS":
		return r.readBound(fields)
	}
	return r.readVector(fields)
}

func (r *mpsReader) readSense(word string) error {
	maximize, known := senses[strings.ToLower(word)]
	if !known {
		return r.errorf("OBJSENSE must be MAX or MIN, not %s", safetext.Quote(word))
	}
	r.model.Maximize = maximize
	r.warnings = slices.DeleteFunc(r.warnings, func(w warning) bool { return w.format == senseInComment })
	return nil
}

var senses = map[string]bool{
	"max": true, "maximize": true, "maximise": true, "maximum": true,
	"min": false, "minimize": false, "minimise": false, "minimum": false,
}

func isMarker(word string) bool { return strings.EqualFold(word, "'MARKER'") }

func (r *mpsReader) readMarker(rest []string) error {
	switch kind := strings.ToUpper(strings.Trim(strings.Join(rest, " "), "'")); kind {
	case "INTORG", "INTEND":
		r.integer = kind == "INTORG"
		return nil
	case "SOSORG", "SOSEND":
		return r.unsupported("the MARKER %s belongs to a special ordered set (SOS)", kind)
	default:
		return r.errorf("unknown MARKER %s", safetext.Quote(kind))
	}
}

func (r *mpsReader) readRow(fields []string) error {
	if len(fields) == 6 && strings.EqualFold(fields[0], "N") {
		return r.unsupported("the row %s is one of several objectives with priorities", safetext.Quote(fields[1]))
	}
	if len(fields) != 2 {
		return r.errorf("a line of ROWS needs a type and a name")
	}
	kind, name := strings.ToUpper(fields[0]), fields[1]
	if _, twice := r.rows[name]; twice {
		return r.errorf("two rows are named %s", safetext.Quote(name))
	}
	switch kind {
	case "L", "G", "E":
		r.rows[name] = len(r.model.Rows)
		return r.addRow(Row{Name: name, Relation: Relation(kind[0])})
	case "N":
		if len(r.rows) > MaxRows {
			return r.errorf("more rows than the limit of %d", MaxRows)
		}
		if r.objective = cmp.Or(r.objective, name); name == r.objective {
			r.rows[name] = objectiveRow
			return nil
		}
		r.rows[name] = freeRow
		r.warnf("the row %s of type N is left out; the objective is %s", safetext.Quote(name), safetext.Quote(r.objective))
		return nil
	}
	return r.errorf("a row's type must be N, L, G or E, not %s", safetext.Quote(fields[0]))
}

func (r *mpsReader) readColumn(fields []string) (err error) {
	if len(fields) != 3 && len(fields) != 5 {
		return r.errorf("a line of COLUMNS needs a column, then one or two pairs of a row and a number")
	}
	switch name := fields[0]; {
	case r.integer:
		return r.unsupported("the MARKER INTORG makes %s an integer variable", safetext.Quote(name))
	case name != "":
		if r.current, err = r.column(name); err != nil {
			return err
		}
	case r.current < 0:
		return r.errorf("the first column has no name")
	}
	return r.readPairs(fields[1:], r.current, func(row int, value float64) error {
		if row == objectiveRow {
			r.model.Columns[r.current].Cost = value
			return r.checkCoefficient(value)
		}
		terms := &r.model.Rows[row].Terms
		*terms = append(*terms, Term{r.current, value})
		return cmp.Or(r.checkCoefficient(value), r.countEntry())
	})
}

// readPairs stores each pair of a row and a number, passing over free rows.
func (r *mpsReader) readPairs(fields []string, column int, store func(row int, value float64) error) error {
	for pair := range slices.Chunk(fields, 2) {
		row, known := r.rows[pair[0]]
		if !known {
			return r.errorf("the row %s is not in ROWS", safetext.Quote(pair[0]))
		}
		value, err := r.number(pair[1])
		if err != nil {
			return err
		}
		if row == freeRow {
			continue
		}
		place := cell{int32(row), int32(column)}
		if r.given[place] {
			return r.errorf("the row %s is given a second value in the same column of %s", safetext.Quote(pair[0]), r.section)
		}
		r.given[place] = true
		if err := store(row, value); err != nil {
			return err
		}
	}
	return nil
}

// inFirstSet reports whether a line belongs to its section's first set of
// right-hand sides, ranges or bounds. A blank name continues the set above.
func (r *mpsReader) inFirstSet(name string) bool {
	first := cmp.Or(r.sets[r.section], name)
	r.sets[r.section], r.set = first, cmp.Or(name, r.set, first)
	if r.set != first {
		r.warnf("the set %s in %s is ignored, since only the first, %s, is read", safetext.Quote(r.set), r.section, safetext.Quote(first))
	}
	return r.set == first
}

// readVector reads a line of RHS or RANGES.
func (r *mpsReader) readVector(fields []string) error {
	switch {
	case len(fields) != 3 && len(fields) != 5:
		return r.errorf("a line of %s needs a set's name, then one or two pairs of a row and a number", r.section)
	case !r.inFirstSet(fields[0]):
		return nil
	case r.section == "RHS":
		return r.readPairs(fields[1:], rhsColumn, r.storeRHS)
	}
	return r.readPairs(fields[1:], rangeColumn, func(row int, value float64) error {
		if row == objectiveRow {
			r.warnf("the range on the objective is ignored")
		} else {
			r.ranges = append(r.ranges, rowRange{row, r.line, saturate(value)})
		}
		return nil
	})
}

func (r *mpsReader) storeRHS(row int, value float64) error {
	if row != objectiveRow {
		return r.setRHS(&r.model.Rows[row], value)
	}
	if value != 0 {
		r.model.Constant = -value
		r.warnf("the objective's RHS of %v is read as the constant %v, as CPLEX, Gurobi and HiGHS do; GLPK takes the opposite sign", value, -value)
	}
	return r.checkCoefficient(value)
}

// applyRanges runs last, since a range changes the relation that RHS is read by.
func (r *mpsReader) applyRanges() error {
	for _, given := range r.ranges {
		row := &r.model.Rows[given.row]
		switch {
		case math.IsInf(row.RHS, 0) && !math.IsInf(given.value, 0):
			r.line = given.line
			return r.errorf("the row %s has a range, but an infinite right-hand side", safetext.Quote(row.Name))
		case given.value == 0:
			row.Relation = Equal
		case row.Relation == Equal && given.value > 0:
			row.Relation = AtLeast
		case row.Relation == Equal:
			row.Relation = AtMost
		}
		if !math.IsInf(given.value, 0) {
			row.Range = math.Abs(given.value)
		}
	}
	return nil
}

func (r *mpsReader) readBound(fields []string) error {
	kind := strings.ToUpper(fields[0])
	form, known := boundTypes[kind]
	switch {
	case !known:
		return r.errorf("a bound's type must be LO, UP, FX, FR, MI or PL, not %s", safetext.Quote(fields[0]))
	case form.refused != "" && len(fields) >= 3:
		return r.unsupported("the bound type %s makes %s %s", kind, safetext.Quote(fields[2]), form.refused)
	case len(fields) != 4 && (form.valued || len(fields) != 3):
		return r.errorf("a line of BOUNDS needs a type, a set's name, a column and, for LO, UP and FX, a number")
	case !r.inFirstSet(fields[1]):
		return nil
	}
	j, known := r.columns[fields[2]]
	if !known {
		return r.errorf("the column %s is not in COLUMNS", safetext.Quote(fields[2]))
	}
	switch kind {
	case "MI":
		return r.bound(j, AtLeast, math.Inf(-1))
	case "PL":
		return r.bound(j, AtMost, math.Inf(1))
	case "FR":
		return cmp.Or(r.bound(j, AtLeast, math.Inf(-1)), r.bound(j, AtMost, math.Inf(1)))
	}
	value, err := r.number(fields[3])
	if err != nil {
		return err
	}
	return r.bound(j, map[string]Relation{"LO": AtLeast, "UP": AtMost, "FX": Equal}[kind], value)
}
