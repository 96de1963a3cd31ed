package wave_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/duplex/duplex/sim/wave"
)

func ramp(sink wave.Sink, name string) error {
	return errors.Join(
		sink.Begin(wave.Header{Analysis: wave.Transient, Names: []string{"time", name}}),
		sink.Row([]float64{0, 1}),
		sink.Row([]float64{1e-6, 3}),
		sink.End(),
	)
}

func ExampleTable() {
	var table wave.Table
	if err := ramp(&table, "v(out)"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Column("V(OUT)"), table.At("v(out)", 0.25e-6))
	// Output: [1 3] 1.5
}

func ExampleNewCSV() {
	if err := ramp(wave.NewCSV(os.Stdout), "v(out)"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// time,v(out)
	// 0,1
	// 1e-06,3
}

func TestInterpolate(t *testing.T) {
	times, values := []float64{1, 2, 2, 4}, []float64{10, 20, 30, 10}
	for at, want := range map[float64]float64{0: 10, 1: 10, 1.5: 15, 2: 20, 3: 20, 4: 10, math.Inf(1): 10} {
		if got := wave.Interpolate(times, values, at); got != want {
			t.Errorf("at %g: got %g, want %g", at, got, want)
		}
	}
}

func TestTableKeepsTheLastPlot(t *testing.T) {
	var table wave.Table
	if err := errors.Join(ramp(&table, "v(a)"), ramp(&table, "v(b)")); err != nil {
		t.Fatal(err)
	}
	if table.Len() != 2 || table.Column("v(a)") != nil || !math.IsNaN(table.At("v(a)", 0)) || table.Row([]float64{1}) == nil {
		t.Errorf("%+v", table)
	}
}

func TestCSVHoldsOneInertTable(t *testing.T) {
	var text strings.Builder
	sink := wave.NewCSV(&text)
	if err := ramp(sink, "=a,b"); err != nil || !strings.HasPrefix(text.String(), "time,\"'=a,b\"\n") {
		t.Error(err, text.String())
	}
	if ramp(sink, "v(a)") == nil {
		t.Error("a second plot was taken")
	}
}
