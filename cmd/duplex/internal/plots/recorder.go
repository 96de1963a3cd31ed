package plots

import (
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/sim/wave"
)

// The most that a picture holds.
const (
	mostChosen   = 21 // signals of an analysis: as many as there are pens
	mostUnchosen = 14 // if none were chosen
	mostRuns     = 60 // values of an outer DC sweep
	mostAnalyses = 8
)

// Recorder is a wave.Sink that keeps what it takes to plot some signals of each analysis.
type Recorder struct {
	choices  []choice
	analyses []*analysis
	current  *analysis // nil while a plot is passed over
	names    []string  // of the last analysis, for suggestions
	Warnings []string
}

type choice struct {
	text    string
	pattern *regexp.Regexp
	met     bool
}

// analysis is one plot of a simulation.
type analysis struct {
	wave.Header
	signals []*signal
	saved   int // signals that there were to choose from
}

// signal is one curve, or in a DC sweep one for each value of an outer sweep.
type signal struct {
	name   string
	column int
	runs   []trace // the magnitude, in an AC analysis
	phase  trace   // degrees, unwrapped
}

// NewRecorder chooses signals by name, in any case: "v(out)", "out", or with * and ?.
// With no choice it keeps the first that were saved.
func NewRecorder(choices []string) *Recorder {
	r := new(Recorder)
	for _, text := range choices {
		pattern := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToValidUTF8(text, "?")))
		r.choices = append(r.choices, choice{text: text, pattern: regexp.MustCompile(`(?i)^(?:` + pattern + `|v\(` + pattern + `\))$`)})
	}
	return r
}

// Begin fails if a choice names nothing that the analysis saves.
func (r *Recorder) Begin(h wave.Header) error {
	if r.current = nil; h.Analysis == wave.OperatingPoint || h.Analysis == wave.IntegratedNoise {
		return nil
	}
	all := signalsOf(h)
	r.names = nil
	for _, s := range all {
		r.names = append(r.names, s.name)
	}
	a := &analysis{Header: h, signals: r.choose(all), saved: len(all)}
	most := mostChosen
	switch {
	case h.Analysis == wave.NoiseSpectrum && a.signals == nil:
		a.signals = slices.DeleteFunc(all, func(s *signal) bool { return !strings.HasSuffix(s.name, "noise_spectrum") })
	case r.choices == nil:
		a.signals, most = all, mostUnchosen
	case h.Analysis != wave.NoiseSpectrum:
		// These analyses all save the same signals, so a mistake need not wait for the run's end.
		if err := r.unmet(func(text string) bool { return !strings.Contains(strings.ToLower(text), "noise") }); err != nil {
			return err
		}
	}
	if len(a.signals) > most {
		r.warn(fmt.Sprintf("the plot shows only the first %d of %d signals; choose with --signals", most, len(a.signals)))
		a.signals = a.signals[:most]
	}
	if len(r.analyses) == mostAnalyses {
		r.warn(fmt.Sprintf("the plot shows only the first %d analyses; choose with --analysis", mostAnalyses))
	} else if len(a.signals) > 0 {
		r.current, r.analyses = a, append(r.analyses, a)
	}
	return nil
}

func (r *Recorder) warn(warning string) {
	if !slices.Contains(r.Warnings, warning) {
		r.Warnings = append(r.Warnings, warning)
	}
}

func signalsOf(h wave.Header) (all []*signal) {
	for column := 1; column < len(h.Names); column++ {
		all = append(all, &signal{name: h.Names[column], column: column})
		if s := all[len(all)-1]; h.Complex {
			s.name, column = strings.TrimSuffix(strings.TrimPrefix(s.name, "re("), ")"), column+1
		}
	}
	return all
}

// choose returns the chosen signals, in the order of the choices.
func (r *Recorder) choose(all []*signal) (chosen []*signal) {
	taken := make([]bool, len(all))
	for i := range r.choices {
		for j, s := range all {
			if !r.choices[i].pattern.MatchString(s.name) {
				continue
			}
			if r.choices[i].met = true; !taken[j] {
				chosen, taken[j] = append(chosen, s), true
			}
		}
	}
	return chosen
}

// unmet returns an error for the first choice that is due and has matched nothing.
func (r *Recorder) unmet(due func(text string) bool) error {
	for _, c := range r.choices {
		if !c.met && due(c.text) {
			word := c.text
			if !strings.Contains(word, "(") && !strings.Contains(word, "noise") {
				word = "v(" + word + ")"
			}
			return fmt.Errorf("no saved signal is named %s; %s", safetext.Quote(c.text), document.Suggest(word, r.names))
		}
	}
	return nil
}

// Row keeps the chosen signals' values.
func (r *Recorder) Row(values []float64) error {
	a := r.current
	if a == nil {
		return nil
	}
	x := values[0]
	for _, s := range a.signals {
		if s.runs == nil || a.Analysis == wave.DC && x == s.runs[0].x[0] {
			if len(s.runs) == mostRuns {
				r.current = nil
				r.warn(fmt.Sprintf("the plot shows only the first %d values of the outer sweep", mostRuns))
				break
			}
			s.runs = append(s.runs, trace{})
		}
		y := values[s.column]
		if a.Complex {
			phasor := complex(y, values[s.column+1])
			phase := cmplx.Phase(phasor) * 180 / math.Pi
			if n := len(s.phase.y); n > 0 {
				phase += 360 * math.Round((s.phase.y[n-1]-phase)/360)
			}
			if y = cmplx.Abs(phasor); y > 0 {
				s.phase.add(x, phase, true)
			}
		}
		s.runs[len(s.runs)-1].add(x, y, a.inFrequency())
	}
	return nil
}

// End does nothing.
func (r *Recorder) End() error { return nil }

func (a *analysis) inFrequency() bool {
	return a.Analysis == wave.AC || a.Analysis == wave.NoiseSpectrum
}
