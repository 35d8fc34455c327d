// Package progress keeps a run's latest state in a file, at little cost to the run.
package progress

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
)

// pause is the time between two writes, in units of the time that the last
// one took, so that they cost a run a twentieth of its time at most.
const pause = 20

// A File is a checkpoint that is open. One with no path keeps nothing.
type File struct {
	path    string
	pending func() []byte // the content that is yet to be written, or nil
	next    time.Time
}

// Open returns the file at path with its content, which is nil if it does not exist yet.
func Open(path string) (*File, []byte, error) {
	f := &File{path: path}
	if path == "" {
		return f, nil, nil
	}
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil, atomicfile.Check(path)
	} else if err != nil {
		return nil, nil, fmt.Errorf("cannot read the checkpoint: %w", err)
	}
	return f, content, nil
}

// Save makes content the file's, and writes it if it is time to.
func (f *File) Save(content func() []byte) error {
	if f.pending = content; time.Now().Before(f.next) {
		return nil
	}
	return f.Flush()
}

// Flush writes the latest content, unless the file has it already.
func (f *File) Flush() error {
	content, start := f.pending, time.Now()
	if f.pending = nil; content == nil || f.path == "" {
		return nil
	}
	if err := atomicfile.WriteBytes(f.path, content()); err != nil {
		return fmt.Errorf("checkpoint: %w", err)
	}
	f.next = time.Now().Add(pause * time.Since(start))
	return nil
}

// Unfit is the error for a saved state that cannot be resumed.
type Unfit struct{ Cause error }

func (u Unfit) Error() string { return u.Cause.Error() }

func (u Unfit) Unwrap() error { return u.Cause }

// Blame names the file in an error that is [Unfit], and returns any other as it is.
func (f *File) Blame(err error) error {
	if u, is := errors.AsType[Unfit](err); is && f.path != "" {
		return fmt.Errorf("checkpoint %s: %w; it was left alone, so remove it or choose another path to start afresh", f.path, u.Cause)
	}
	return err
}
