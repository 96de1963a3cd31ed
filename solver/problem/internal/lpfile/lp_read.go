package lpfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
)

// The sections of an LP file that are read.
const (
	constraintsSection = "Subject To"
	boundsSection      = "Bounds"
	endSection         = "End"
)

// lpSections gives the section that a keyword or a pair of them opens. Any
// other than those above says what it holds, and is refused unless it is empty.
var lpSections = map[string]string{
	"subject to": constraintsSection, "such that": constraintsSection, "st": constraintsSection, "s.t.": constraintsSection, "st.": constraintsSection,
	"bounds": boundsSection, "bound": boundsSection, "end": endSection,
	"general": "integer variables", "generals": "integer variables", "gen": "integer variables",
	"integer": "integer variables", "integers": "integer variables", "int": "integer variables",
	"binary": "binary integer variables", "binaries": "binary integer variables", "bin": "binary integer variables",
	"semi": "semi-continuous variables", "semis": "semi-continuous variables",
	"sos": "special ordered sets (SOS)", "pwlobj": "a piecewise-linear objective", "pwl": "piecewise-linear constraints",
	"general constraints": "general constraints", "lazy constraints": "lazy constraints", "user cuts": "cuts for integer variables",
}

type lpReader struct {
	builder
	at     scanner
	labels map[string]bool
}

// ReadLP reads a model from the text of a CPLEX LP file, with warnings.
// Variables are in the order in which they first appear.
func ReadLP(file, text string) (*Model, []string, error) {
	r := lpReader{builder: newBuilder(file), at: scanner{rest: text}, labels: map[string]bool{}}
	r.advance()
	if err := r.readComments(text); err != nil {
		return nil, nil, err
	}
	if err := r.readObjective(); err != nil {
		return nil, nil, err
	}
	if err := r.readSections(); err != nil {
		return nil, nil, err
	}
	m, warnings, err := r.finish()
	if err == nil {
		m.foldStandIns()
	}
	return m, warnings, err
}

// advance moves to the next token. Errors name the line of the token that was
// passed, which is where something is missing.
func (r *lpReader) advance() {
	r.line = r.at.line
	r.at = r.at.next()
}

func (r *lpReader) expected(what string) error {
	if r.at.kind == endOfFile {
		return r.errorf("expected %s, but the file ends; it may be cut short", what)
	}
	switch r.line = r.at.line; r.at.text {
	case "[", "^":
		return r.unsupported("%s belongs to a quadratic term", r.at.text)
	case "->":
		return r.unsupported("-> makes an indicator constraint")
	case ";":
		return r.errorf(notLPSolve)
	}
	return r.errorf("expected %s, found %s", what, safetext.Quote(r.at.text))
}

const notLPSolve = "this looks like lp_solve's format, not CPLEX LP; lp_solve can write the model as MPS"

var nameComment = regexp.MustCompile(`(?m)^\\\*? ?Problem(?: name)?:(.*)`)

// constantComment is the only place that GLPK's LP files have for a constant.
const constantComment = `\* constant term = `

func (r *lpReader) readComments(text string) error {
	if i := strings.Index(text, "\n"+constantComment); i >= 0 {
		r.line = 2 + strings.Count(text[:i], "\n")
		r.warnf("GLPK wrote the objective's constant only as this comment, so it is left out")
	}
	if name := nameComment.FindStringSubmatch(text[:len(text)-len(r.at.rest)]); name != nil {
		r.model.Name = strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(name[1]), `*\`))
	}
	return r.checkName(r.model.Name)
}

func (r *lpReader) readObjective() error {
	maximize, known := senses[strings.ToLower(r.at.text)]
	switch {
	case strings.HasPrefix(r.at.text, "/"):
		r.line = r.at.line
		return r.errorf(notLPSolve)
	case !known:
		return r.expected("Minimize or Maximize")
	}
	r.model.Maximize = maximize
	r.advance()
	if r.at.text == ":" {
		if line, _, _ := strings.Cut(r.at.rest, "\n"); strings.Contains(line, ";") {
			return r.errorf(notLPSolve)
		}
		r.advance()
	}
	if strings.EqualFold(r.at.text, "multi") && strings.HasPrefix(strings.ToLower(r.at.rest), "-objective") {
		return r.unsupported("the model has multi-objectives")
	}
	r.label()
	if section, _ := r.section(); section != "" {
		return nil
	}
	sum, err := r.sum()
	if err != nil {
		return err
	}
	for _, t := range sum.terms {
		r.model.Columns[t.Column].Cost = t.Value
	}
	r.model.Constant = sum.constant
	return nil
}

// section returns the section that opens here, if one does, and the scanner
// after its keywords. A keyword is a name if it is used as one.
func (r *lpReader) section() (string, scanner) {
	if r.at.kind != word {
		return "", r.at
	}
	keyword, after := strings.ToLower(r.at.text), r.at.next()
	if after.kind == word && !after.first {
		if section := lpSections[keyword+" "+strings.ToLower(after.text)]; section != "" {
			if after = after.next(); after.text == ":" {
				after = after.next()
			}
			return section, after
		}
	}
	if keyword == "semi" && after.text == "-" && strings.EqualFold(after.next().text, "continuous") {
		return lpSections[keyword], after.next().next()
	}
	_, variable := r.columns[r.at.text]
	goesOn := after.kind == comparison || after.kind == plusOrMinus || strings.EqualFold(after.text, "free")
	if after.text == ":" || goesOn && (variable || !after.first && lpSections[keyword] != constraintsSection) {
		return "", r.at
	}
	return lpSections[keyword], after
}

func (r *lpReader) readSections() error {
	section, heading := "", ""
	for {
		next, after := r.section()
		if _, variable := r.columns[r.at.text]; variable && isRefused(section) && after.kind != endOfFile {
			next = "" // an integer variable that is named like a keyword
		}
		var err error
		switch {
		case r.at.kind == endOfFile && section == endSection:
			return nil
		case r.at.kind == endOfFile:
			return r.errorf("the file ends without End; it may be cut short")
		case section == endSection:
			return r.expected("nothing after End")
		case next != "":
			section, heading, r.line, r.at = next, r.at.text, r.at.line, after
		case section == constraintsSection:
			err = r.readConstraint()
		case section == boundsSection:
			err = r.readBound()
		case section == "":
			return r.expected("+, - or Subject To")
		default:
			r.line = r.at.line
			return r.unsupported("the section %s holds %s, starting with %s", heading, section, safetext.Quote(r.at.text))
		}
		if err != nil {
			return err
		}
	}
}

func isRefused(section string) bool {
	return !slices.Contains([]string{"", constraintsSection, boundsSection, endSection}, section)
}

// label reads "name:", if that comes next. Some writers start a name with a digit.
func (r *lpReader) label() string {
	name, after := r.at.text, r.at.next()
	if r.at.kind == numeral && after.kind == word && len(after.rest)+len(after.text) == len(r.at.rest) {
		name, after = name+after.text, after.next()
	}
	if r.at.kind != word && r.at.kind != numeral || after.text != ":" {
		return ""
	}
	r.at = after
	r.advance()
	return name
}

// sum is a linear expression.
type sum struct {
	terms    []Term // each column once
	constant float64
}

// sign reads any pluses and minuses, and returns their product.
func (r *lpReader) sign() float64 {
	sign := 1.0
	for ; r.at.kind == plusOrMinus; r.advance() {
		if r.at.text != "+" {
			sign = -sign
		}
	}
	return sign
}

func (r *lpReader) sum() (s sum, err error) {
	for more := r.at.kind != comparison; more; more = r.at.kind == plusOrMinus {
		if err := r.term(&s); err != nil {
			return s, err
		}
	}
	if r.at.text == "*" {
		return s, r.unsupported("* between variables makes a quadratic term")
	}
	slices.SortStableFunc(s.terms, byColumn)
	merged := s.terms[:0]
	for _, t := range s.terms {
		if last := len(merged) - 1; last >= 0 && merged[last].Column == t.Column {
			merged[last].Value += t.Value
			err = cmp.Or(err, r.checkCoefficient(merged[last].Value))
		} else {
			merged = append(merged, t)
		}
	}
	s.terms = merged
	return s, cmp.Or(err, r.checkCoefficient(s.constant))
}

func (r *lpReader) term(s *sum) error {
	value := r.sign()
	if r.at.kind == numeral {
		size, err := r.value()
		if value *= size; err != nil {
			return err
		}
		if r.at.text == "*" {
			r.advance()
		} else if r.at.kind != word || r.opensSection() {
			s.constant += value
			return nil
		}
	}
	j, err := r.variable()
	s.terms = append(s.terms, Term{j, value})
	return cmp.Or(err, r.checkCoefficient(value), r.countEntry())
}

func (r *lpReader) opensSection() bool {
	if !r.at.first {
		return false
	}
	section, _ := r.section()
	return section != ""
}

func (r *lpReader) variable() (int, error) {
	name := r.at.text
	switch {
	case r.at.kind != word:
		return 0, r.expected("a variable")
	case isInfinity(name), strings.EqualFold(name, "nan"):
		r.line = r.at.line
		return 0, r.errorf("%s is neither a variable nor a finite number", safetext.Quote(name))
	}
	r.advance()
	return r.column(name)
}

// value reads a number or an infinity, with its sign.
func (r *lpReader) value() (float64, error) {
	sign, text := r.sign(), r.at.text
	if r.at.kind != numeral && !isInfinity(text) {
		return 0, r.expected("a number")
	}
	r.advance()
	value, err := r.number(text)
	return sign * value, err
}

func (r *lpReader) relation() (Relation, error) {
	if r.at.kind != comparison {
		return 0, r.expected("+, -, <=, >= or =")
	}
	relation, _ := comparisonAt(r.at.text)
	r.advance()
	return relation, nil
}

// side is a comparison with a number, as seen from the variables.
type side struct {
	relation Relation
	value    float64
}

// leftSide reads "number relation", if that comes next.
func (r *lpReader) leftSide() ([]side, error) {
	ahead := r.at
	for ahead.kind == plusOrMinus {
		ahead = ahead.next()
	}
	if ahead.kind != numeral && !isInfinity(ahead.text) || ahead.next().kind != comparison {
		return nil, nil
	}
	value, err := r.value()
	if err != nil {
		return nil, err
	}
	relation, err := r.relation()
	mirrored := map[Relation]Relation{AtMost: AtLeast, AtLeast: AtMost, Equal: Equal}
	return []side{{mirrored[relation], value}}, err
}

// rightSide adds "relation number" to the left side. Without a left side it must be there.
func (r *lpReader) rightSide(sides []side) ([]side, error) {
	if len(sides) > 0 && r.at.kind != comparison {
		return sides, nil
	}
	relation, err := r.relation()
	if err != nil {
		return nil, err
	}
	value, err := r.value()
	if err == nil && len(sides) > 0 && (relation == sides[0].relation || relation == Equal || sides[0].relation == Equal) {
		err = r.errorf("two comparisons must both be <= or both be >=")
	}
	return append(sides, side{relation, value}), err
}

func (r *lpReader) readConstraint() error {
	row := Row{Name: r.label()}
	if r.labels[row.Name] && row.Name != "" {
		return r.errorf("two rows are named %s", safetext.Quote(row.Name))
	}
	r.labels[row.Name] = true
	if kind := strings.ToUpper(r.at.text); (kind == "S1" || kind == "S2") && r.at.next().text == ":" {
		return r.unsupported("%s:: starts a special ordered set (SOS)", kind)
	}
	sides, err := r.leftSide()
	if err != nil {
		return err
	}
	s, err := r.sum()
	if err != nil {
		return err
	}
	if sides, err = r.rightSide(sides); err != nil {
		return err
	}
	if section, _ := r.section(); !r.at.first && section == "" && r.at.next().text != ":" {
		return r.expected("a new line after the right-hand side, which must be one number")
	}
	row.Terms = s.terms
	if err := r.setSides(&row, sides, s.constant); err != nil {
		return err
	}
	return r.addRow(row)
}

// setSides gives a row one side or two, less the constant among its terms. Of
// two, the one nearer to zero is RHS, so that rounding falls on the larger.
func (r *lpReader) setSides(row *Row, sides []side, constant float64) error {
	for i := range sides {
		sides[i].value = saturate(sides[i].value) - constant
	}
	slices.SortStableFunc(sides, func(a, b side) int { return cmp.Compare(math.Abs(a.value), math.Abs(b.value)) })
	row.Relation = sides[0].relation
	if len(sides) == 2 {
		width := sides[1].value - sides[0].value
		if row.Relation == AtMost {
			width = -width
		}
		switch {
		case !(width >= 0):
			return r.errorf("the model is infeasible: no value lies between the two sides of this row")
		case width == 0:
			row.Relation = Equal
		case !math.IsInf(width, 0):
			row.Range = width
		}
	}
	return r.setRHS(row, sides[0].value)
}

func (r *lpReader) readBound() error {
	sides, err := r.leftSide()
	if err != nil {
		return err
	}
	known := len(r.model.Columns)
	j, err := r.variable()
	if err != nil {
		return err
	}
	if j == known {
		r.warnf("%s has a bound, but is in no row and not in the objective", safetext.Quote(r.model.Columns[j].Name))
	}
	if sides == nil && strings.EqualFold(r.at.text, "free") {
		r.advance()
		sides = []side{{AtLeast, math.Inf(-1)}, {AtMost, math.Inf(1)}}
	} else if sides == nil && r.at.kind != comparison {
		return r.expected("<=, >=, = or free after a variable in Bounds")
	} else if sides, err = r.rightSide(sides); err != nil {
		return err
	}
	for _, s := range sides {
		if err := r.bound(j, s.relation, s.value); err != nil {
			return err
		}
	}
	return nil
}
