package spice

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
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
	rows    int64
}

func (w *rawWriter) Begin(h wave.Header) error {
	*w = rawWriter{out: w.out, columns: len(h.Names)}
	if s, ok := w.out.(io.Seeker); ok {
		if start, err := s.Seek(0, io.SeekCurrent); err == nil {
			w.seeker, w.start = s, start
		}
	}
	title := safetext.Line(h.Title)
	title = strings.ToValidUTF8(title[:min(len(title), titleBytes)], "")
	b := bytes.NewBuffer(make([]byte, 0, 2*chunkBytes))
	fmt.Fprintf(b, "Title: %s\nDate: %s\nPlotname: %s\nFlags: real\nNo. Variables: %d\nNo. Points: ",
		title, time.Now().Format(time.ANSIC), safetext.Line(string(h.Analysis)), len(h.Names))
	w.countAt = b.Len()
	fmt.Fprintf(b, "%-*d\nVariables:\n", countWidth, 0)
	for i, name := range h.Names {
		if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' }) {
			return fmt.Errorf("a rawfile cannot hold the name %s", safetext.Quote(name))
		}
		fmt.Fprintf(b, "\t%d\t%s\t%s\n", i, name, quantityOf(name))
	}
	b.WriteString("Binary:\n")
	w.pending = b.Bytes()
	return nil
}

func quantityOf(name string) string {
	switch {
	case name == "time":
		return "time"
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
	for _, v := range values {
		w.pending = binary.LittleEndian.AppendUint64(w.pending, math.Float64bits(v))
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
