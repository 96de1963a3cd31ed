// Package textfile reads text as people's editors and spreadsheets save it,
// and returns UTF-8 with "\n" line ends.
package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/duplex/duplex/internal/safetext"
)

// pipePatience is how long a pipe may stay silent before it is given up.
const pipePatience = 30 * time.Second

// Text is the decoded content of a file.
type Text struct {
	Content  string
	Warnings []string // that the encoding had to be guessed
}

// Load decodes a file or pipe, plain or gzipped, of at most limit bytes both
// before and after expansion. Errors and warnings name the path.
func Load(path string, limit int64) (Text, error) { return load(path, limit, true) }

// LoadRegular is Load for a path that another file names, which must not be a pipe.
func LoadRegular(path string, limit int64) (Text, error) { return load(path, limit, false) }

// Read is Load without the warnings.
func Read(path string, limit int64) (string, error) {
	text, err := Load(path, limit)
	return text.Content, err
}

// ReadRegular is LoadRegular without the warnings.
func ReadRegular(path string, limit int64) (string, error) {
	text, err := LoadRegular(path, limit)
	return text.Content, err
}

func load(path string, limit int64, pipes bool) (Text, error) {
	data, err := readBytes(path, limit, pipes)
	if err == nil && bytes.HasPrefix(data, []byte(gzipMark)) {
		data, err = expand(data, limit)
	}
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return Text{}, fmt.Errorf("cannot read %s: %w", path, err)
	}
	content, guessed, err := decode(data)
	if err != nil {
		return Text{}, fmt.Errorf("cannot read %s: %w", path, err)
	}
	text := Text{Content: content}
	if guessed.line > 0 {
		text.Warnings = []string{fmt.Sprintf("%s:%d: the encoding is not UTF-8, and is guessed to be Windows-1252; if %s is garbled, save the file as UTF-8",
			path, guessed.line, safetext.Quote(guessed.word))}
	}
	return text, nil
}

const gzipMark = "\x1f\x8b"

// expand undoes gzip. It measures first, so that refusing costs no memory.
func expand(packed []byte, limit int64) ([]byte, error) {
	copyTo := func(w io.Writer) (int64, error) {
		r, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			return 0, err
		}
		return io.Copy(w, io.LimitReader(r, limit+1))
	}
	size, err := copyTo(io.Discard)
	switch {
	case err != nil:
		return nil, fmt.Errorf("its gzip data is damaged or cut short: %w", err)
	case size > limit:
		return nil, fmt.Errorf("once gzip has expanded it, %w", tooLarge(limit))
	}
	data := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = copyTo(data)
	return data.Bytes(), err
}

func readBytes(path string, limit int64, pipes bool) ([]byte, error) {
	// Without O_NONBLOCK, opening a pipe that has no writer never returns.
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	var source io.Reader = f
	switch {
	case info.IsDir():
		return nil, errors.New("it is a folder")
	case pipes && info.Mode()&fs.ModeNamedPipe != 0:
		source = pipe{f}
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > limit:
		return nil, tooLarge(limit)
	}
	buffer := bytes.NewBuffer(make([]byte, 0, min(info.Size(), limit)+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(source, limit+1)); err != nil {
		return nil, err
	}
	if int64(buffer.Len()) > limit {
		return nil, tooLarge(limit)
	}
	return buffer.Bytes(), nil
}

func tooLarge(limit int64) error {
	if limit%(1<<20) == 0 {
		return fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
	}
	return fmt.Errorf("it is larger than the limit of %d bytes", limit)
}

// pipe waits for a slow writer, but not for ever.
type pipe struct{ file *os.File }

func (p pipe) Read(b []byte) (int, error) {
	deadline := time.Now().Add(pipePatience)
	_ = p.file.SetReadDeadline(deadline) // where pipes have no deadlines, EAGAIN is polled below
	for {
		n, err := p.file.Read(b)
		if !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		if !time.Now().Before(deadline) {
			return 0, fmt.Errorf("the pipe was silent for %v", pipePatience)
		}
		time.Sleep(time.Millisecond)
	}
}
