package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
)

// A ledger remembers where the rivals' runs ended, so that none runs twice. It holds
// seconds: delete its file on another machine, and when a rival or the evaluator changes.
type ledger struct {
	path  string // or empty
	ended map[string]suite.Outcome
}

func openLedger(path string) (ledger, error) {
	l := ledger{path, map[string]suite.Outcome{}}
	saved, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	}
	if err == nil && (json.Unmarshal(saved, &l.ended) != nil || l.ended == nil) {
		err = fmt.Errorf("%s is not a file of rivals' runs; delete it, or name another with -keep", path)
	}
	return l, err
}

// get returns what is known under key, or else runs it.
func (l ledger) get(key string, run func() (suite.Outcome, error)) (suite.Outcome, error) {
	if o, ok := l.ended[key]; ok {
		return o, nil
	}
	o, err := run()
	if err == nil {
		l.ended[key] = o
	}
	return o, err
}

func (l ledger) save() error {
	if l.path == "" {
		return nil
	}
	content, err := json.MarshalIndent(l.ended, "", " ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(l.path, content)
}
