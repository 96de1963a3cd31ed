package spice

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/sim/wave"
)

// NewRawWriter returns a Sink that writes plots to w as an ngspice binary
// rawfile. The count of rows comes before them, so the rows are streamed only if w
// can seek, as a file can. Otherwise each plot is held until its end.
func NewRawWriter(w io.Writer) wave.Sink { return &rawWriter{out: w} }

const (
	countWidth = 20 // bytes kept for the number of points
	chunkBytes = 64 << 10
	titleBytes = 400 // ngspice reads header lines into 512 bytes
)

type rawWriter struct {
	out     io.Writer
	seeker  io.Seeker // nil if out cannot seek
	pending []byte
	flushed bool  // some of this plot has been written
	start   int64 // of this plot in the file
	countAt int   // from the start of the plot
	columns int
	complex bool
	rows    int64
}

func (w *rawWriter) Begin(h wave.Header) error {
	*w = rawWriter{out: w.out, columns: len(h.Names), complex: h.Complex}
	names, flags, err := signalsOf(h)
	if err != nil {
		return err
	}
	if s, ok := w.out.(io.Seeker); ok {
		if start, err := s.Seek(0, io.SeekCurrent); err == nil {
			w.seeker, w.start = s, start
		}
	}
	title := safetext.Line(h.Title)
	title = strings.ToValidUTF8(title[:min(len(title), titleBytes)], "")
	b := bytes.NewBuffer(make([]byte, 0, 2*chunkBytes))
	fmt.Fprintf(b, "Title: %s\nDate: %s\nPlotname: %s\nFlags: %s\nNo. Variables: %d\nNo. Points: ",
		title, time.Now().Format(time.ANSIC), safetext.Line(string(h.Analysis)), flags, len(names))
	w.countAt = b.Len()
	fmt.Fprintf(b, "%-*d\nVariables:\n", countWidth, 0)
	for i, name := range names {
		if name == "" || strings.ContainsFunc(name+h.Types[name], func(r rune) bool { return r <= ' ' }) {
			return fmt.Errorf("a rawfile cannot hold the name %s", safetext.Quote(name))
		}
		fmt.Fprintf(b, "\t%d\t%s\t%s\n", i, name, cmp.Or(h.Types[name], quantityOf(name)))
	}
	b.WriteString("Binary:\n")
	w.pending = b.Bytes()
	return nil
}

// signalsOf returns a plot's variables and flags.
func signalsOf(h wave.Header) (names []string, flags string, err error) {
	if !h.Complex {
		return h.Names, "real", nil
	}
	if len(h.Names)%2 == 0 {
		return nil, "", errors.New("a complex plot needs an axis, and two columns for each signal")
	}
	names = h.Names[:1:1]
	for pair := range slices.Chunk(h.Names[1:], 2) {
		name := strings.TrimSuffix(strings.TrimPrefix(pair[0], "re("), ")")
		if re, im := wave.Parts(name); re != pair[0] || im != pair[1] {
			return nil, "", fmt.Errorf("%s and %s are not the parts of one signal", safetext.Quote(pair[0]), safetext.Quote(pair[1]))
		}
		names = append(names, name)
	}
	return names, "complex", nil
}

func quantityOf(name string) string {
	switch {
	case name == "time" || name == "frequency" || name == "temp-sweep" || name == "res-sweep":
		return name
	case strings.HasPrefix(name, "onoise_") || strings.HasPrefix(name, "inoise_"):
		return "voltage-density"
	case strings.HasPrefix(name, "i("):
		return "current"
	case strings.HasPrefix(name, "v("):
		return "voltage"
	}
	return "notype"
}

func (w *rawWriter) Row(values []float64) error {
	if len(values) != w.columns {
		return fmt.Errorf("a row of %d values for %d columns", len(values), w.columns)
	}
	for i, v := range values {
		if w.pending = binary.LittleEndian.AppendUint64(w.pending, math.Float64bits(v)); i == 0 && w.complex {
			w.pending = binary.LittleEndian.AppendUint64(w.pending, 0)
		}
	}
	if w.rows++; w.seeker == nil || len(w.pending) < chunkBytes {
		return nil
	}
	return w.flush()
}

func (w *rawWriter) flush() error {
	_, err := w.out.Write(w.pending)
	w.pending, w.flushed = w.pending[:0], true
	return err
}

func (w *rawWriter) End() error {
	count := strconv.AppendInt(nil, w.rows, 10)
	if !w.flushed {
		copy(w.pending[w.countAt:], count)
		return w.flush()
	}
	if err := w.flush(); err != nil {
		return err
	}
	if _, err := w.seeker.Seek(w.start+int64(w.countAt), io.SeekStart); err != nil {
		return err
	}
	if _, err := w.out.Write(count); err != nil {
		return err
	}
	_, err := w.seeker.Seek(0, io.SeekEnd)
	return err
}
