// Package checkpoint keeps the state of a Fit in a file, with the identity of its problem.
package checkpoint

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// savePause is the time between two writes, in units of the time that the last
// one took, so that checkpoints cost a run a twentieth of its time at most.
const savePause = 20

// A File keeps a run's latest outer iteration in a file. The zero value
// does nothing.
type File struct {
	path    string
	resumed bool
	stopper func(*wire.Codec)
	latest  snapshot
	unsaved bool
	next    time.Time
}

// Open prepares to save a run of a problem. If the file exists, it loads the
// early-stopping state through stopper, and returns the solver's state.
func Open(path string, problem Identity, stopper func(*wire.Codec)) (File, []byte, error) {
	c := File{path: path, stopper: stopper, latest: snapshot{identity: problem}}
	content, err := os.ReadFile(c.path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil, atomicfile.Check(c.path)
	}
	if err != nil {
		return c, nil, fmt.Errorf("cannot read the checkpoint: %w", err)
	}
	saved, err := decodeSnapshot(content)
	if err == nil {
		err = saved.identity.match(c.latest.identity)
	}
	if err == nil {
		err = wire.Decode(saved.stopper, stopper)
	}
	if err != nil {
		return c, nil, c.refuse(err)
	}
	c.resumed = true
	return c, saved.solver, nil
}

func (c *File) refuse(err error) error {
	return fmt.Errorf("checkpoint %s: %w; it was left alone, so remove it or choose another path to start afresh", c.path, err)
}

// Blame names the file in an error that came before the first iteration.
func (c *File) Blame(err error) error {
	if c.resumed && err != nil {
		return c.refuse(err)
	}
	return err
}

// Capture is catalyst's Save. The snapshot is completed by Commit, once the
// iteration has been scored on the validation data.
func (c *File) Capture(state func() []byte) error {
	c.latest.solver = state()
	return nil
}

// Commit completes the snapshot, and writes it if it is time to.
func (c *File) Commit() error {
	if c.path == "" {
		return nil
	}
	c.latest.stopper, c.unsaved = wire.Encode(c.stopper), true
	if time.Now().Before(c.next) {
		return nil
	}
	return c.Flush()
}

// Flush writes the latest snapshot, unless the file has it already.
func (c *File) Flush() error {
	if !c.unsaved {
		return nil
	}
	c.unsaved = false
	start := time.Now()
	if err := atomicfile.WriteBytes(c.path, c.latest.encode()); err != nil {
		return fmt.Errorf("checkpoint: %w", err)
	}
	c.next = time.Now().Add(savePause * time.Since(start))
	return nil
}
