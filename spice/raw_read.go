package spice

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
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

// ReadRaw streams the plots of a binary or ASCII rawfile to sink. A plot of
// complex numbers comes with two columns for each signal, as [wave.Header] describes.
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
			h.Complex = strings.Contains(value, "complex")
		case "No. Variables":
			columns, err = count(key, value, maxColumns)
		case "No. Points":
			h.points, err = count(key, value, math.MaxInt)
		case "Variables":
			err = r.names(&h.Header, columns)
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

func (r rawReader) names(h *wave.Header, columns int) error {
	h.Names = nil
	for i := range columns {
		line, err := r.line()
		if err != nil {
			return err
		}
		fields := strings.Fields(line)
		if len(fields) < 3 || fields[0] != strconv.Itoa(i) {
			return fmt.Errorf("the rawfile has %s where variable %d should be", safetext.Quote(line), i)
		}
		name := strings.ToLower(fields[1])
		if h.Names = append(h.Names, name); fields[2] == "current-density" {
			if h.Types == nil {
				h.Types = map[string]string{}
			}
			h.Types[name] = fields[2]
		}
	}
	return nil
}

func (r rawReader) rows(h rawHeader, sink wave.Sink) error {
	parts := 1
	if h.Complex {
		signals := h.Names[1:]
		h.Names, parts = h.Names[:1:1], 2
		for _, name := range signals {
			re, im := wave.Parts(name)
			h.Names = append(h.Names, re, im)
		}
	}
	if err := sink.Begin(h.Header); err != nil {
		return err
	}
	row := make([]float64, len(h.Names)+parts-1)
	packed := make([]byte, 8*len(row))
	for i := 0; i < h.points || h.points == 0; i++ {
		var err error
		if h.binary {
			_, err = io.ReadFull(r, packed)
			for j := range row {
				row[j] = math.Float64frombits(binary.LittleEndian.Uint64(packed[8*j:]))
			}
		} else {
			err = r.textRow(row, parts)
		}
		if err == nil {
			row[parts-1] = row[0] // over the frequency's imaginary part, which is garbage
			err = sink.Row(row[parts-1:])
		}
		if err != nil {
			return err
		}
	}
	return sink.End()
}

// textRow reads a value of one or two parts from each line. The first comes after the
// point's index.
func (r rawReader) textRow(row []float64, parts int) error {
	for value := range slices.Chunk(row, parts) {
		line, err := r.line()
		if err != nil {
			return err
		}
		texts := strings.SplitN(line[strings.LastIndexAny(line, " \t")+1:], ",", parts)
		for j := 0; j < len(texts) && err == nil; j++ {
			value[j], err = strconv.ParseFloat(texts[j], 64)
		}
		if err != nil || len(texts) < parts {
			return fmt.Errorf("the rawfile has %s where a number should be", safetext.Quote(line))
		}
	}
	return nil
}
