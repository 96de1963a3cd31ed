package wave

// Analysis names a kind of plot, as a rawfile does.
type Analysis string

// The analyses.
const (
	OperatingPoint Analysis = "Operating Point"
	Transient      Analysis = "Transient Analysis"
)

// Header describes a plot. Names are ngspice's, in lower case: "v(out)",
// "i(v1)". A transient's first column is "time", in seconds.
type Header struct {
	Title    string
	Analysis Analysis
	Names    []string
}

// Sink takes plots row by row: Begin, any number of Row, End, and so again.
type Sink interface {
	Begin(Header) error
	// Row takes one value for each name. It must not keep the slice.
	Row(values []float64) error
	End() error
}
