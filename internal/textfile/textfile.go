// Package textfile reads text as people's editors and spreadsheets save it,
// and returns UTF-8 with "\n" line ends.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"
)

// pipePatience is how long a pipe may stay silent before it is given up.
const pipePatience = 30 * time.Second

// Read returns the decoded text of a file or pipe of at most limit bytes.
// Errors name the path.
func Read(path string, limit int64) (string, error) { return read(path, limit, true) }

// ReadRegular is Read for a path that another file names, which must not be a pipe.
func ReadRegular(path string, limit int64) (string, error) { return read(path, limit, false) }

func read(path string, limit int64, pipes bool) (string, error) {
	data, err := readBytes(path, limit, pipes)
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	return text, nil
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
