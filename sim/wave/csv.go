package wave

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"strconv"

	"github.com/duplex/duplex/internal/safetext"
)

// NewCSV returns a Sink that streams one plot to w: a row of names, and then
// rows of numbers with as many digits as it takes to read them back exactly.
func NewCSV(w io.Writer) Sink { return &csvSink{out: bufio.NewWriterSize(w, 64<<10)} }

type csvSink struct {
	out   *bufio.Writer
	line  []byte
	begun bool
}

func (s *csvSink) Begin(h Header) error {
	if s.begun {
		return errors.New("a CSV file holds only one analysis")
	}
	s.begun = true
	cells := make([]string, len(h.Names))
	for i, name := range h.Names {
		cells[i] = safetext.Cell(name)
	}
	return csv.NewWriter(s.out).WriteAll([][]string{cells})
}

func (s *csvSink) Row(values []float64) error {
	s.line = s.line[:0]
	for i, v := range values {
		if i > 0 {
			s.line = append(s.line, ',')
		}
		s.line = strconv.AppendFloat(s.line, v, 'g', -1, 64)
	}
	s.line = append(s.line, '\n')
	_, err := s.out.Write(s.line)
	return err
}

func (s *csvSink) End() error { return s.out.Flush() }
