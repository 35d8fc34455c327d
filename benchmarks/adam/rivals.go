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
	runs  *bench.Cache[suite.Outcome]
}

// best returns the tuning with the lowest median loss.
func (r *rivals) best(d *suite.Data, passes float64, tunings []adam) (adam, suite.Outcome) {
	winner, lowest := adam{}, suite.Outcome{Loss: math.Inf(1)}
	for _, a := range tunings {
		o := bench.Must(suite.Medians(r.seeds, func(seed uint64) (suite.Outcome, error) { return r.run(d, passes, a, seed), nil }))
		if o.Loss < lowest.Loss {
			winner, lowest = a, o
		}
	}
	return winner, lowest
}

func (r *rivals) run(d *suite.Data, passes float64, a adam, seed uint64) suite.Outcome {
	return r.runs.Get(fmt.Sprintf("%s; %g passes; %v; seed %d", d.Name, passes, a, seed), func() suite.Outcome {
		return bench.Must(d.Run(context.Background(), catalyst.Settings[float32]{
			Method: catalyst.Adam, Rate: a.rate, BatchSize: a.batch, CosineDecay: a.cosine,
			MaxPasses: passes, Seed: seed, Workers: 1,
		}))
	})
}
