// Package atomicfile writes files so that a failure or an interrupt never
// leaves one half written and never harms what was there before.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

// temporaries lists the files that all batches have staged. Its lock is held
// while one is created and while a batch is committed.
var temporaries = struct {
	sync.Mutex
	paths map[string]bool
}{paths: map[string]bool{}}

// Abandon removes every staged file, for a process that is about to exit with
// work under way. A commit that has begun ends first. All later use blocks.
func Abandon() {
	temporaries.Lock()
	for path := range temporaries.paths {
		_ = os.Remove(path) // there is nothing more to be done about it
	}
}

// Write replaces the file at path with what fill writes, or leaves it alone if
// anything fails.
func Write(path string, fill func(io.Writer) error) error {
	var b Batch
	defer b.Discard()
	if err := b.Add(path, fill); err != nil {
		return err
	}
	return b.Commit()
}

// Batch replaces several files together: none changes before all are written.
// The zero value is an empty batch.
type Batch struct {
	staged []staged
}

type staged struct{ temporary, path string }

// Add writes the future content of path beside it. A device or a pipe cannot
// be replaced, so it is written at once.
func (b *Batch) Add(path string, fill func(io.Writer) error) error {
	return b.AddFile(path, func(f *os.File) error {
		w := bufio.NewWriterSize(f, 1<<16)
		if err := fill(w); err != nil {
			return err
		}
		return w.Flush()
	})
}

// AddFile is Add for writers that need to seek.
func (b *Batch) AddFile(path string, fill func(*os.File) error) error {
	f, err := b.open(path)
	if err != nil {
		return failure(path, err)
	}
	err = fill(f)
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) && pathErr.Path == f.Name() {
		return failure(path, err)
	}
	return err
}

func (b *Batch) open(path string) (*os.File, error) {
	info, err := os.Stat(path)
	exists := err == nil
	switch {
	case exists && info.IsDir():
		return nil, errors.New("it is a folder")
	case exists && !info.Mode().IsRegular():
		return os.OpenFile(path, os.O_WRONLY, 0)
	}
	mode := fs.FileMode(0o666)
	if exists {
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".duplex-%016x.tmp", rand.Uint64()))
	temporaries.Lock()
	defer temporaries.Unlock()
	f, err := os.OpenFile(temporary, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		b.staged = append(b.staged, staged{temporary, path})
		temporaries.paths[temporary] = true
	}
	return f, err
}

// Commit moves every added file into place.
func (b *Batch) Commit() error {
	temporaries.Lock()
	defer temporaries.Unlock()
	for len(b.staged) > 0 {
		s := b.staged[0]
		if err := os.Rename(s.temporary, s.path); err != nil {
			return failure(s.path, err)
		}
		b.staged = b.staged[1:]
		delete(temporaries.paths, s.temporary)
	}
	return nil
}

// Discard removes whatever was added and not committed.
func (b *Batch) Discard() {
	temporaries.Lock()
	defer temporaries.Unlock()
	for _, s := range b.staged {
		_ = os.Remove(s.temporary) // the failure that led here is the one to report
		delete(temporaries.paths, s.temporary)
	}
	b.staged = nil
}

// failure names the user's file in place of the temporary one.
func failure(path string, err error) error {
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	switch {
	case errors.As(err, &pathErr):
		err = pathErr.Err
	case errors.As(err, &linkErr):
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
