package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
)

// adam is one tuning of Adam.
type adam struct {
	rate   float64
	batch  int
	cosine bool
}

func (a adam) String() string {
	decay := "constant"
	if a.cosine {
		decay = "cosine"
	}
	return fmt.Sprintf("%g, %d, %s", a.rate, a.batch, decay)
}

// grid returns every tuning at both batch sizes.
func grid(rates []float64, cosines ...bool) []adam {
	var all []adam
	for _, rate := range rates {
		for _, cosine := range cosines {
			all = append(all, adam{rate, 32, cosine}, adam{rate, 128, cosine})
		}
	}
	return all
}

var (
	paperAdams = grid([]float64{0.01, 0.001}, false)
	tunedAdams = grid([]float64{0.1, 0.03, 0.01, 0.003, 0.001, 0.0003}, false, true)
)

// rivals runs Adam, and remembers each run in a file if it has one.
type rivals struct {
	seeds int
	file  string
	runs  map[string]suite.Outcome
}

func openRivals(file string, seeds int) (*rivals, error) {
	r := &rivals{seeds: seeds, file: file, runs: map[string]suite.Outcome{}}
	saved, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	if err == nil {
		err = json.Unmarshal(saved, &r.runs)
	}
	return r, err
}

// best returns the tuning with the lowest median loss.
func (r *rivals) best(d *suite.Data, passes float64, tunings []adam) (adam, suite.Outcome, error) {
	winner, lowest := adam{}, suite.Outcome{Loss: math.Inf(1)}
	for _, a := range tunings {
		o, err := suite.Medians(r.seeds, func(seed uint64) (suite.Outcome, error) { return r.run(d, passes, a, seed) })
		if err != nil {
			return a, o, err
		}
		if o.Loss < lowest.Loss {
			winner, lowest = a, o
		}
	}
	return winner, lowest, nil
}

func (r *rivals) run(d *suite.Data, passes float64, a adam, seed uint64) (suite.Outcome, error) {
	key := fmt.Sprintf("%s; %g passes; %v; seed %d", d.Name, passes, a, seed)
	if o, ok := r.runs[key]; ok {
		return o, nil
	}
	o, err := d.Run(context.Background(), catalyst.Settings[float32]{
		Method: catalyst.Adam, Rate: a.rate, BatchSize: a.batch, CosineDecay: a.cosine,
		MaxPasses: passes, Seed: seed, Workers: 1,
	})
	if err != nil {
		return o, err
	}
	if r.runs[key] = o; r.file == "" {
		return o, nil
	}
	saved, err := json.MarshalIndent(r.runs, "", "\t")
	if err != nil {
		return o, err
	}
	return o, atomicfile.WriteBytes(r.file, saved)
}
