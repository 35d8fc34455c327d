package main

import (
	"context"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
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

// grid returns every tuning.
func grid() (all []adam) {
	for _, rate := range []float64{0.1, 0.03, 0.01, 0.003, 0.001, 0.0003} {
		for _, cosine := range []bool{false, true} {
			all = append(all, adam{rate, 32, cosine}, adam{rate, 128, cosine})
		}
	}
	return all
}

// rivals runs Adam, and remembers each run in a file if it has one.
type rivals struct {
	seeds int
	runs  *bench.Cache[suite.Outcome]
}

// best returns the tuning with the lowest median loss.
func (r *rivals) best(d *suite.Data) (adam, suite.Outcome) {
	winner, lowest := adam{}, suite.Outcome{Loss: math.Inf(1)}
	for _, a := range grid() {
		o := bench.Must(suite.Medians(r.seeds, func(seed uint64) (suite.Outcome, error) { return r.run(d, a, seed), nil }))
		if o.Loss < lowest.Loss {
			winner, lowest = a, o
		}
	}
	return winner, lowest
}

func (r *rivals) run(d *suite.Data, a adam, seed uint64) suite.Outcome {
	return r.runs.Get(fmt.Sprintf("%s; %g passes; %v; seed %d", d.Name, d.Passes, a, seed), func() suite.Outcome {
		return bench.Must(d.Run(context.Background(), catalyst.Settings[float32]{
			Method: catalyst.Adam, Rate: a.rate, BatchSize: a.batch, CosineDecay: a.cosine,
			MaxPasses: d.Passes, Seed: seed, Workers: 1,
		}))
	})
}
