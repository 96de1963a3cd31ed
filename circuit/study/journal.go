package study

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
)

// ErrJournal is wrapped by the error for a journal that belongs to something else.
var ErrJournal = errors.New("cannot resume")

// journal is a file of JSON lines: a heading, and then finished chips. It is
// only ever appended to, so a kill can spoil no more than its last line.
type journal struct {
	chips map[int]Chip // those that it held when it was opened

	mutex sync.Mutex
	file  *os.File // nil if nothing is kept
	added bool
}

type heading struct {
	Version int   `json:"format_version"`
	Setup   Setup `json:"settings"`
}

func openJournal(path string, setup Setup) (*journal, error) {
	j := &journal{chips: map[int]Chip{}}
	if path == "" {
		return j, nil
	}
	var err error
	if j.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, fmt.Errorf("cannot keep finished chips: %w", err)
	}
	if err := j.resume(setup); err != nil {
		j.file.Close()
		return nil, err
	}
	return j, nil
}

// resume reads the journal, and leaves the file ready for the next chip.
func (j *journal) resume(setup Setup) error {
	data, err := io.ReadAll(j.file)
	if err != nil {
		return err
	}
	if len(data) == 0 {
		return j.write(heading{FormatVersion, setup})
	}
	first, rest, ended := bytes.Cut(data, []byte("\n"))
	var h heading
	if !ended || json.Unmarshal(first, &h) != nil || h.Version != FormatVersion {
		return fmt.Errorf("%w: %s is not a journal of this version; remove it to start afresh", ErrJournal, j.file.Name())
	}
	if d := difference("", h.Setup, setup); d != "" {
		return fmt.Errorf("%w: %s is from a study with other settings (%s); remove it to start afresh", ErrJournal, j.file.Name(), d)
	}
	end := int64(len(first) + 1)
	for line := range bytes.Lines(rest) {
		var c Chip
		if !bytes.HasSuffix(line, []byte("\n")) || json.Unmarshal(line, &c) != nil || !c.complete() {
			break
		}
		j.chips[c.Number], end = c, end+int64(len(line))
	}
	_, err = j.file.Seek(end, io.SeekStart)
	return cmp.Or(err, j.file.Truncate(end))
}

func (j *journal) write(value any) error {
	if err := json.NewEncoder(j.file).Encode(value); err != nil {
		return fmt.Errorf("cannot keep finished chips: %w", err)
	}
	return nil
}

func (j *journal) add(c Chip) error {
	if j.file == nil {
		return nil
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.added = true
	return j.write(c)
}

// close removes a journal that holds no chip.
func (j *journal) close() {
	if j.file == nil {
		return
	}
	j.file.Close()
	if !j.added && len(j.chips) == 0 {
		os.Remove(j.file.Name())
	}
}
