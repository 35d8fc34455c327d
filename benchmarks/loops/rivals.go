package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// rivals holds what fourwd is compared with, for one program and seed.
type rivals struct {
	Untrained  outcome
	Fast, Slow outcome // Adam at 0.01 and at 0.001
}

func adam(rate float64) solverMaker {
	return func(...optimizer.Option) G.Solver { return G.NewAdamSolver(G.WithLearnRate(rate)) }
}

func runRivals(p program, seed uint64) (r rivals, err error) {
	if r.Fast, err = p.run(seed, adam(0.01)); err != nil {
		return r, err
	}
	if r.Slow, err = p.run(seed, adam(0.001)); err != nil {
		return r, err
	}
	p.steps = 0
	r.Untrained, err = p.run(seed, adam(0))
	return r, errors.Join(err, r.Fast.stepErr, r.Slow.stepErr)
}

// A rivalFile keeps the rivals' results between runs, as one JSON object. It
// cannot tell that a program or the machine has changed: delete it then.
type rivalFile struct {
	path  string // or empty, to keep nothing
	known map[string]rivals
}

func openRivalFile(path string) (rivalFile, error) {
	f := rivalFile{path, map[string]rivals{}}
	saved, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	}
	if err == nil && (json.Unmarshal(saved, &f.known) != nil || f.known == nil) {
		err = fmt.Errorf("%s does not hold this benchmark's results; delete it, or name another file with -keep", path)
	}
	return f, err
}

// get returns the results that are kept, or else runs the rivals and keeps theirs.
func (f rivalFile) get(p program, seed uint64) (rivals, error) {
	key := fmt.Sprintf("%s | %d steps | seed %d | %d threads", p.name, p.steps, seed, runtime.GOMAXPROCS(0))
	if r, ok := f.known[key]; ok {
		return r, nil
	}
	r, err := runRivals(p, seed)
	if err != nil || f.path == "" {
		return r, err
	}
	f.known[key] = r
	text, err := json.MarshalIndent(f.known, "", "\t")
	if err != nil {
		return r, err
	}
	return r, atomicfile.WriteBytes(f.path, text)
}
