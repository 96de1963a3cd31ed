package spice

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/sim/wave"
)

// ErrPartial says that a rawfile is that of a run that was aborted, or has been
// cut short. The sink has been given every whole row.
var ErrPartial = errors.New("the rawfile is incomplete")

// Limits on a rawfile.
const (
	maxColumns   = 4_000_000
	maxLineBytes = 64 << 10
)

// ReadRaw streams the plots of a binary or ASCII rawfile to sink. It refuses
// plots of complex numbers.
func ReadRaw(r io.Reader, sink wave.Sink) error {
	in := rawReader{bufio.NewReaderSize(r, maxLineBytes)}
	for plots := 0; ; plots++ {
		line, err := in.line()
		switch {
		case errors.Is(err, io.EOF) && plots > 0:
			return nil
		case errors.Is(err, io.EOF):
			return fmt.Errorf("%w: it is empty", ErrPartial)
		case err != nil:
			return err
		case !strings.HasPrefix(line, "Title:"):
			return fmt.Errorf("not a rawfile: plot %d starts with %s", plots+1, safetext.Quote(line))
		}
		h, err := in.header(line)
		if err == nil {
			err = in.rows(h, sink)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("%w: it ends inside plot %d", ErrPartial, plots+1)
		}
		if err != nil {
			return err
		}
	}
}

type rawReader struct{ *bufio.Reader }

// line returns the next line that is not blank, trimmed. A last line without an
// end may have been cut, and is io.ErrUnexpectedEOF.
func (r rawReader) line() (string, error) {
	for {
		line, err := r.ReadSlice('\n')
		line = bytes.TrimSpace(line)
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			return "", fmt.Errorf("not a rawfile: a line is longer than %d bytes", maxLineBytes)
		case errors.Is(err, io.EOF) && len(line) > 0:
			return "", fmt.Errorf("%w: it ends inside a line: %w", ErrPartial, io.ErrUnexpectedEOF)
		case err != nil || len(line) > 0:
			return string(line), err
		}
	}
}

type rawHeader struct {
	wave.Header
	points int // 0 if ngspice never came back to fill it in
	binary bool
}

// header reads fields by their keys, since later versions of ngspice add some.
func (r rawReader) header(line string) (h rawHeader, err error) {
	columns := 0
	for err == nil {
		key, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimSpace(value); key {
		case "Title":
			h.Title = value
		case "Plotname":
			h.Analysis = wave.Analysis(value)
		case "Flags":
			if strings.Contains(value, "complex") {
				return h, fmt.Errorf("the plot %s holds complex numbers, which are not read", safetext.Quote(string(h.Analysis)))
			}
		case "No. Variables":
			columns, err = count(key, value, maxColumns)
		case "No. Points":
			h.points, err = count(key, value, math.MaxInt)
		case "Variables":
			h.Names, err = r.names(columns)
		case "Binary", "Values":
			if h.binary = key == "Binary"; len(h.Names) == 0 {
				return h, errors.New("the rawfile names no variables")
			}
			return h, nil
		}
		if err == nil {
			line, err = r.line()
		}
	}
	return h, err
}

func count(key, text string, limit int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > limit {
		return 0, fmt.Errorf("the rawfile gives %s as %s", key, safetext.Quote(text))
	}
	return n, nil
}

func (r rawReader) names(columns int) ([]string, error) {
	var names []string
	for i := range columns {
		line, err := r.line()
		if err != nil {
			return nil, err
		}
		fields := strings.Fields(line)
		if len(fields) < 3 || fields[0] != strconv.Itoa(i) {
			return nil, fmt.Errorf("the rawfile has %s where variable %d should be", safetext.Quote(line), i)
		}
		names = append(names, strings.ToLower(fields[1]))
	}
	return names, nil
}

func (r rawReader) rows(h rawHeader, sink wave.Sink) error {
	if err := sink.Begin(h.Header); err != nil {
		return err
	}
	row := make([]float64, len(h.Names))
	packed := make([]byte, 8*len(row))
	for i := 0; i < h.points || h.points == 0; i++ {
		var err error
		if h.binary {
			_, err = io.ReadFull(r, packed)
			for j := range row {
				row[j] = math.Float64frombits(binary.LittleEndian.Uint64(packed[8*j:]))
			}
		} else {
			err = r.textRow(row)
		}
		if err == nil {
			err = sink.Row(row)
		}
		if err != nil {
			return err
		}
	}
	return sink.End()
}

// textRow reads a value from each line. The first comes after the point's index.
func (r rawReader) textRow(row []float64) error {
	for j := range row {
		line, err := r.line()
		if err != nil {
			return err
		}
		if row[j], err = strconv.ParseFloat(line[strings.LastIndexAny(line, " \t")+1:], 64); err != nil {
			return fmt.Errorf("the rawfile has %s where a number should be", safetext.Quote(line))
		}
	}
	return nil
}
