package problem

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
)

const sampled = `sense: maximize
confidence: 0.9
objective: {samples: a.csv}
constraints: [{samples: b.csv, bound: 9}]
`

func TestSamplesGiveMeanAndCovariance(t *testing.T) {
	p, err := loadText(t, sampled,
		"a.csv", "date,u,v,w\nMon,1,2,0.1\nTue,2,6,0.1\nWed,6,4,0.1\n",
		"b.csv", "W;V;U\n0,1;2;1\n0,1;6;2\n0,1;4;6\n")
	if err != nil {
		t.Fatal(err)
	}
	want := Moments{Mean: []float64{3, 4, 0.1}, Covariance: [][]float64{{7, 1, 0}, {1, 4, 0}, {0, 0, 0}}}
	for _, got := range []Moments{p.Objective.Moments, p.Constraints[0].Moments} {
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Error(diff)
		}
	}
	if strings.Join(p.Variables, "") != "uvw" || len(p.Sources) != 3 {
		t.Errorf("variables %q, sources %q", p.Variables, p.Sources)
	}
}

func TestDefaultNamesGoByHeader(t *testing.T) {
	p, err := loadText(t, sampled, "a.csv", "x2,x1\n5,1\n7,1\n", "b.csv", "1,5\n1,7\n")
	if err != nil || !cmp.Equal(p.Objective.Mean, []float64{1, 6}) || !cmp.Equal(p.Constraints[0].Mean, []float64{1, 6}) {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestFewObservationsGiveASingularCovariance(t *testing.T) {
	const few = "a,b,c,d,e\n1.1,2e6,3,4e-6,5\n2.3,1e6,7,1e-6,2\n0.7,5e6,1,9e-6,8\n"
	p, err := loadText(t, sampled, "a.csv", few, "b.csv", few)
	if err != nil {
		t.Fatal(err)
	}
	row, x := p.Constraints[0], []float64{1, 1e-6, 2, 1e6, 3}
	factor, variance := row.Factor(), 0.0
	for _, line := range factor {
		s := floats.Dot(line, x)
		variance += s * s
	}
	if len(factor) != 2 || !cmp.Equal(variance, row.VarianceAt(x), cmpopts.EquateApprox(1e-12, 0)) {
		t.Errorf("rank %d, variance %v for %v", len(factor), variance, row.VarianceAt(x))
	}
}

func TestSamplesErrorsNameBothFiles(t *testing.T) {
	for content, want := range map[string]string{
		"u,v\n1,2\n":      "b.csv: one observation gives no variance",
		"u,v\n1,2\n3,x\n": `b.csv:3: column "v": "x" is not a number`,
		"u,z\n1,2\n3,4\n": `b.csv:1: no column is headed "v"`,
	} {
		_, err := loadText(t, sampled, "a.csv", "u,v\n1,2\n4,3\n", "b.csv", content)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "p.yaml:4:25: constraint 1: samples: ") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
