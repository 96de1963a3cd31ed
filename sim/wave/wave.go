package wave

// Analysis names a kind of plot, as a rawfile does.
type Analysis string

// The analyses.
const (
	OperatingPoint  Analysis = "Operating Point"
	Transient       Analysis = "Transient Analysis"
	AC              Analysis = "AC Analysis"
	DC              Analysis = "DC transfer characteristic"
	NoiseSpectrum   Analysis = "Noise Spectral Density Curves"
	IntegratedNoise Analysis = "Integrated Noise"
)

// Header describes a plot. Names are ngspice's, in lower case: "v(out)",
// "i(v1)". A transient's first column is "time", in seconds. That of an AC analysis
// or a noise spectrum is "frequency", in hertz, and that of a DC sweep what is swept.
type Header struct {
	Title    string
	Analysis Analysis
	Names    []string
	// Complex says that each signal after the first column takes two, named by [Parts].
	Complex bool
	// Types holds a rawfile's word for the quantity of a column whose name does not tell
	// it, by name. It is usually nil.
	Types map[string]string
}

// Parts returns the names of the columns that hold the real and imaginary parts of a
// signal: "re(v(out))" and "im(v(out))".
func Parts(name string) (re, im string) { return "re(" + name + ")", "im(" + name + ")" }

// Sink takes plots row by row: Begin, any number of Row, End, and so again.
type Sink interface {
	Begin(Header) error
	// Row takes one value for each name. It must not keep the slice.
	Row(values []float64) error
	End() error
}
