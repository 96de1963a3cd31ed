// Package report writes a run as one HTML file that needs nothing else. It has
// an overview and, behind links, a page for each network, group of blocks and
// signal. Its style sheet shows the page that the address names, so it needs no script.
package report

import (
	"bytes"
	"context"
	"embed"
	"html/template"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/board"
	"github.com/duplex/duplex/circuit/diagram"
	"github.com/duplex/duplex/cmd/duplex/internal/plots"
	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/solver"
	"github.com/duplex/duplex/solver/flow"
)

// MostBytes bounds a report's size.
const MostBytes = 4_800_000

//go:embed *.html
var sources embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"name":    safetext.Label,
		"seconds": func(t float64) string { return quantity.Format(t, quantity.Second) },
		"volts":   func(v float64) string { return quantity.Format(v, quantity.Volt) },
		"hertz":   func(f float64) string { return quantity.Format(f, quantity.Hertz) },
		"farads":  func(c float64) string { return quantity.Format(c, quantity.Farad) },
		"percent": func(share float64) float64 { return 100 * share },
		"shell":   shell,
	}).ParseFS(sources, "*.html"))
})

// Run is what a report tells of.
type Run struct {
	Result     *solver.Result
	Noisy      bool // whether its solve was
	Comparison *board.Comparison
	Margins    *board.Margins // or nil, and then
	NoMargins  string         // says why
	Command    []string       // that repeats it
}

// Report is a run's report, with the two pictures that are files of their own too.
type Report struct {
	Run
	circuit              *circuit.Circuit
	duplex, trajectories picture
	walk                 *walk
}

// New draws a run's main pictures.
func New(ctx context.Context, run Run) (r *Report, err error) {
	r = &Report{Run: run, circuit: run.Comparison.Deck.Circuit, walk: newWalk(run)}
	if r.duplex, err = drawDiagram(ctx, diagram.Duplex(r.circuit.Graph, r.circuit.Options)); err != nil {
		return nil, err
	}
	r.trajectories, err = drawPlot(plots.States(r.Comparison, flow.Groups()...))
	return r, err
}

// WriteDiagram writes the duplex, as SVG.
func (r *Report) WriteDiagram(w io.Writer) error { return r.duplex.write(w) }

// WriteTrajectories writes the plot of the states, as SVG.
func (r *Report) WriteTrajectories(w io.Writer) error { return r.trajectories.write(w) }

// Write writes the report, in at most mostBytes if its overview and its networks' pages fit in those.
func (r *Report) Write(ctx context.Context, w io.Writer, mostBytes int) error {
	const countRoom = 400 // for the overview to say which pages were left out
	o, err := r.overview(mostBytes)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := templates().ExecuteTemplate(&file, "report.html", o); err != nil {
		return err
	}
	pages, err := r.walk.open(ctx, mostBytes-file.Len()-countRoom)
	if err != nil {
		return err
	}
	o.Pages, o.Opened = template.HTML(pages.html), pages.signals // the templates wrote them
	file.Reset()
	if err := templates().ExecuteTemplate(&file, "report.html", o); err != nil {
		return err
	}
	_, err = w.Write(pages.unlinkClosed(file.Bytes()))
	return err
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shell joins words for a POSIX shell.
func shell(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
