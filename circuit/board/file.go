package board

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/duplex/duplex/circuit"
	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/textfile"
	"github.com/duplex/duplex/solver/flow"
	"github.com/duplex/duplex/solver/problem"
)

const (
	// FormatVersion is the version of a board's file. Version 1 lacks the figures
	// beyond parts.Set.Basic. Without those no part is added, so it opens as it is.
	FormatVersion = 2
	// fileKind tells a board's file from a result's.
	fileKind     = "duplex board"
	maxFileBytes = 512 << 20
)

// file is a board as it is saved.
type file struct {
	Kind    string `json:"kind"`
	Version int    `json:"format_version"`

	Kappa1   float64   `json:"kappa1"` // s
	Kappa2   float64   `json:"kappa2"` // s
	Set      parts.Set `json:"parts_set"`
	Series   string    `json:"series"`
	ADCBits  int       `json:"adc_bits"`
	ADCRange float64   `json:"adc_range"` // V
	DACBits  int       `json:"dac_bits"`
	DACRange float64   `json:"dac_range"` // V

	flow.Plan
	Family nominal       `json:"family"`
	Ranges circuit.Peaks `json:"ranges"`
	Parts  []Part        `json:"parts,omitempty"`
}

// nominal is the problem at the centre of a board's family.
type nominal struct {
	Name        string            `json:"name"`
	Sense       problem.Sense     `json:"sense"`
	Confidence  float64           `json:"confidence,omitempty"`
	Ambiguity   problem.Ambiguity `json:"ambiguity,omitempty"`
	Variables   []string          `json:"variables,omitempty"`
	Lower       []*float64        `json:"lower,omitempty"` // null for none
	Upper       []*float64        `json:"upper,omitempty"`
	Costs       row               `json:"costs"`
	Constraints []row             `json:"constraints"`
}

type row struct {
	Name          string           `json:"name,omitempty"`
	Columns       []int            `json:"columns"` // null for all
	Mean          []float64        `json:"mean"`
	Variance      []float64        `json:"variance,omitempty"`
	Covariance    [][]float64      `json:"covariance,omitempty"`
	Relation      problem.Relation `json:"relation,omitempty"`
	Bound         float64          `json:"bound,omitempty"`
	Range         float64          `json:"range,omitempty"`
	BoundVariance float64          `json:"bound_variance,omitempty"`
	Gamma1        float64          `json:"gamma1,omitempty"`
	Gamma2        float64          `json:"gamma2,omitempty"`
}

func nominalOf(p *problem.Problem) nominal {
	finite := func(bounds []float64) (saved []*float64) {
		for _, v := range bounds {
			if saved = append(saved, &v); math.IsInf(v, 0) {
				saved[len(saved)-1] = nil
			}
		}
		return saved
	}
	o := &p.Objective
	n := nominal{p.Name, p.Sense, p.Confidence, p.Ambiguity, p.Variables, finite(p.Lower), finite(p.Upper),
		row{Mean: o.Mean, Variance: o.Variance, Covariance: o.Covariance, Gamma1: o.Gamma1}, nil}
	for _, c := range p.Constraints {
		n.Constraints = append(n.Constraints, row{c.Name, c.Columns, c.Mean, c.Variance, c.Covariance, c.Relation, c.Bound, c.Range, c.BoundVariance, c.Gamma1, c.Gamma2})
	}
	return n
}

func (n *nominal) problem() *problem.Problem {
	bounds := func(saved []*float64, none int) (values []float64) {
		for _, v := range saved {
			if values = append(values, math.Inf(none)); v != nil {
				values[len(values)-1] = *v
			}
		}
		return values
	}
	moments := func(r row) problem.Moments {
		return problem.Moments{Mean: r.Mean, Variance: r.Variance, Covariance: r.Covariance, Columns: r.Columns}
	}
	p := &problem.Problem{
		Name: n.Name, Sense: n.Sense, Confidence: n.Confidence, Ambiguity: n.Ambiguity, Variables: n.Variables,
		Lower: bounds(n.Lower, -1), Upper: bounds(n.Upper, 1), Objective: problem.Objective{Moments: moments(n.Costs), Gamma1: n.Costs.Gamma1},
	}
	for _, r := range n.Constraints {
		p.Constraints = append(p.Constraints, problem.Row{
			Name: r.Name, Moments: moments(r), Relation: r.Relation, Bound: r.Bound, Range: r.Range,
			BoundVariance: r.BoundVariance, Gamma1: r.Gamma1, Gamma2: r.Gamma2,
		})
	}
	return p
}

// Write saves the board as JSON, with a line for each part.
func (b *Board) Write(w io.Writer) error {
	o := &b.Options
	head, err := json.MarshalIndent(file{
		Kind: fileKind, Version: FormatVersion, Kappa1: o.Kappa.X, Kappa2: o.Kappa.Rest, Set: o.Parts, Series: o.Series.String(),
		ADCBits: o.ADC.Bits, ADCRange: o.ADC.Range, DACBits: o.DAC.Bits, DACRange: o.DAC.Range,
		Plan: b.Plan, Family: nominalOf(b.Problem), Ranges: b.Peaks,
	}, "", "  ")
	if err != nil {
		return err
	}
	out, separator := bufio.NewWriter(w), ""
	fmt.Fprintf(out, "%s,\n  \"parts\": [", head[:len(head)-len("\n}")])
	for _, p := range b.Parts {
		line, err := json.Marshal(p)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n    %s", separator, line)
		separator = ","
	}
	fmt.Fprint(out, "\n  ]\n}\n")
	return out.Flush()
}

// Load reads a board's file, and checks that its parts are those that its scales
// call for. Vendors' models are only named there; to simulate them, put the
// loaded set in the board's Options.
func Load(path string) (*Board, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	var f file
	err = json.Unmarshal([]byte(text), &f)
	syntax, isSyntax := errors.AsType[*json.SyntaxError](err)
	mistyped, isMistyped := errors.AsType[*json.UnmarshalTypeError](err)
	line := func(offset int64) int { return 1 + strings.Count(text[:min(int(offset), len(text))], "\n") }
	switch {
	case isSyntax:
		return nil, fmt.Errorf("%s:%d: not a board's JSON: %w", path, line(syntax.Offset), err)
	case f.Kind != fileKind:
		return nil, fmt.Errorf("%s is not a board; \"duplex design\" writes one", path)
	case (f.Version < 1 || f.Version > FormatVersion) && (f.Version != 0 || !isMistyped):
		return nil, fmt.Errorf("%s has format_version %d, and this duplex reads boards of versions 1 to %d", path, f.Version, FormatVersion)
	case isMistyped:
		return nil, fmt.Errorf("%s:%d: %s cannot be a %s", path, line(mistyped.Offset), mistyped.Field, mistyped.Value)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	b := &Board{Problem: f.Family.problem(), Plan: f.Plan, Peaks: f.Ranges, Parts: f.Parts, Options: circuit.Options{
		Kappa: flow.Kappa{X: f.Kappa1, Rest: f.Kappa2}, Parts: f.Set, Level: circuit.OpAmpLevel,
		ADC: circuit.Converter{Bits: f.ADCBits, Range: f.ADCRange}, DAC: circuit.Converter{Bits: f.DACBits, Range: f.DACRange},
	}}
	if b.Options.Series, err = parts.ParseSeries(f.Series); err == nil {
		_, _, err = b.rebuild(0)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return b, nil
}
