package study

import (
	"context"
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
	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

const recordVersion = 1

// record is a run as it is kept on disk.
type record struct {
	Version int `json:"version"`
	race.Run
	State []byte `json:"state,omitempty"` // the solver's, until the run ends
}

// Store runs jobs, and keeps each in a file of a folder.
type Store struct {
	Folder  string
	Workers int

	// Every is the time between saves of a run that is under way.
	Every time.Duration
}

// path depends on all that the job's curve does, so that no other job's file is taken for it.
func (s Store) path(job Job) string {
	identity := fmt.Sprint(job.Checksum, job.Budget, job.Entrant.Name(), job.Entrant.Batch, job.Seed)
	plain := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || r == '-' {
			return r
		}
		return -1
	}, job.Entrant.Family)
	return filepath.Join(s.Folder, fmt.Sprintf("%s-%d-%s-%08x.json", job.Kind, job.Rows, plain, crc32.ChecksumIEEE([]byte(identity))))
}

// Do returns the job's run. It does only what the folder does not hold yet, and
// shows the share that is done as it goes.
func (s Store) Do(ctx context.Context, job Job, show func(share float64)) (race.Run, error) {
	path := s.path(job)
	r, err := read(path)
	if errors.Is(err, fs.ErrNotExist) {
		r, err = record{Version: recordVersion, Run: race.Run{Optimizer: job.Entrant.Name(), Seed: job.Seed}}, nil
	}
	if err != nil || r.Status != "" {
		return r.Run, err
	}
	var due bool // r.State is new, and is written once its iteration has been observed
	var saveErr error
	saved, resumed := time.Now(), r.State != nil
	result, err := job.Fit(ctx, race.Configure(job.Entrant, Settings{
		MaxPasses: job.Passes, Seed: job.Seed, Workers: s.Workers, Resume: r.State,
		Save: func(state func() []byte) error {
			if due = time.Since(saved) >= s.Every; due {
				r.State, saved = state(), time.Now()
			}
			return saveErr
		},
		Observer: func(it catalyst.Iteration) bool {
			if it.Index >= len(r.Points) { // a resumed run reports its last iteration again
				r.Observe(it)
			}
			if due {
				saveErr = r.write(path)
			}
			if job.Iterations == 0 {
				show(it.Passes / job.Passes)
				return true
			}
			show(float64(it.Index) / float64(job.Iterations))
			return it.Index < job.Iterations
		},
	}))
	if err != nil {
		if resumed && ctx.Err() == nil && saveErr == nil {
			err = unusable(path, err)
		}
		return r.Run, err
	}
	r.Finish(result)
	r.State = nil
	return r.Run, r.write(path)
}

func read(path string) (r record, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return r, err
	}
	switch err := json.Unmarshal(content, &r); {
	case err != nil:
		return r, unusable(path, err)
	case r.Version != recordVersion:
		return r, unusable(path, fmt.Errorf("its version is %d, not %d", r.Version, recordVersion))
	case r.Status != "" && len(r.Points) == 0 || r.Status == "" && r.State == nil:
		return r, unusable(path, errors.New("it is incomplete"))
	}
	return r, nil
}

func unusable(path string, cause error) error {
	return fmt.Errorf("cannot go on from %s (%w); delete it to repeat that run", path, cause)
}

func (r record) write(path string) error {
	content, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, content)
}
