// Package journal keeps a training of several fits in one checkpoint file: the
// caller's own state, and the solver's checkpoint of the last fit.
package journal

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/internal/memory"
	"github.com/fourwd-catalyst/fourwd/internal/store/frame"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// The file's body is a content as JSON. Version 1 of the command's checkpoint was the solver's own file.
var format = frame.Format{Magic: "fourwd training\n", Oldest: 2, Newest: 2, VersionInBody: true, Subject: "the file", Kind: "a checkpoint of this kind"}

// writePause is the time between two writes, in units of the time that the last one took.
const writePause = 20

type content struct {
	Version  int             `json:"version"`
	Identity string          `json:"identity"`
	State    json.RawMessage `json:"state,omitempty"`
	Solver   []byte          `json:"solver,omitempty"`
}

// A Journal is an open checkpoint. One with no path keeps nothing.
type Journal struct {
	path string
	content
	next time.Time
}

// Identity sums up the settings and the numbers that a training depends on.
func Identity[T catalyst.Float](settings string, arrays ...[]T) string {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	for _, array := range arrays {
		_ = binary.Write(sum, binary.LittleEndian, int64(len(array))) // a hash cannot fail
		_, _ = sum.Write(memory.Bytes(array))
	}
	return fmt.Sprintf("%s; %T data %08x", settings, T(0), sum.Sum32())
}

// Open reads the file at path, if there is one. It refuses one of another identity.
func Open(path string, identity func() string) (*Journal, error) {
	if path == "" {
		return &Journal{}, nil
	}
	j := &Journal{path: path, content: content{Version: format.Newest, Identity: identity()}}
	file, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return j, atomicfile.Check(path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the checkpoint: %w", err)
	}
	saved, err := decode(file)
	if err == nil && saved.Identity != j.Identity {
		err = fmt.Errorf("the file was written for other data or settings (%s, and now %s)", saved.Identity, j.Identity)
	}
	if err != nil {
		return nil, j.Refuse(err)
	}
	j.content = saved
	return j, nil
}

func decode(file []byte) (c content, err error) {
	body, _, err := format.Open(file)
	if err != nil {
		return c, err
	}
	err = json.Unmarshal(body, &c)
	return c, cmp.Or(format.CheckVersion(c.Version), err)
}

// Refuse explains that the file cannot be used.
func (j *Journal) Refuse(cause error) error {
	return fmt.Errorf("checkpoint %s: %w; it was left alone, so remove it or choose another path to start afresh", j.path, cause)
}

// Load fills state with what was last saved, if anything was.
func Load[S any](j *Journal, state *S) error {
	if j.State == nil {
		return nil
	}
	if err := json.Unmarshal(j.State, state); err != nil {
		return j.Refuse(err)
	}
	return nil
}

// Save writes the caller's state. Unless it is urgent, it does so only as often
// as costs a run a twentieth of its time.
func Save[S any](j *Journal, state *S, urgent bool) error {
	return j.write(urgent, func() (err error) {
		j.State, err = json.Marshal(state)
		return err
	})
}

func (j *Journal) write(urgent bool, update func() error) error {
	start := time.Now()
	if j.path == "" || !urgent && start.Before(j.next) {
		return nil
	}
	if err := update(); err != nil {
		return fmt.Errorf("checkpoint: %w", err)
	}
	body, _ := json.Marshal(j.content) // strings, bytes and JSON always encode
	if err := atomicfile.WriteBytes(j.path, format.Seal(body)); err != nil {
		return fmt.Errorf("checkpoint: %w", err)
	}
	j.next = time.Now().Add(writePause * time.Since(start))
	return nil
}

// Fit calls fit with the options that make its solver resume from the journal,
// save into it and show each iteration to observe. The solver works on a
// temporary file, which the journal copies.
func (j *Journal) Fit(observe func(catalyst.Iteration), fit func(...optimizer.Option) (optimizer.Result, error)) (optimizer.Result, error) {
	if j.path == "" {
		return fit(optimizer.WithObserver(func(it catalyst.Iteration) bool { observe(it); return true }))
	}
	folder, err := os.MkdirTemp("", "fourwd")
	if err != nil {
		return optimizer.Result{}, fmt.Errorf("checkpoint: %w", err)
	}
	defer os.RemoveAll(folder)
	scratch := filepath.Join(folder, "checkpoint")
	if j.Solver != nil {
		if err := os.WriteFile(scratch, j.Solver, 0o600); err != nil {
			return optimizer.Result{}, fmt.Errorf("checkpoint: %w", err)
		}
	}
	take := func() (err error) {
		j.Solver, err = os.ReadFile(scratch)
		return err
	}
	var failure error
	seen := 0 // iterations; the solver has saved all but the latest
	result, err := fit(optimizer.WithCheckpoint(scratch), optimizer.WithObserver(func(it catalyst.Iteration) bool {
		if seen++; seen > 1 {
			failure = j.write(false, take)
		}
		observe(it)
		return failure == nil
	}))
	if _, missing := os.Stat(scratch); seen > 0 && missing == nil && failure == nil {
		failure = j.write(true, take)
	}
	if err != nil && strings.Contains(err.Error(), scratch) {
		err = errors.New(strings.ReplaceAll(err.Error(), scratch, j.path))
	}
	if failure != nil {
		return result, failure
	}
	return result, err
}
