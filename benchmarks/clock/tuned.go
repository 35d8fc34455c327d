package main

import (
	"context"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// goal is about the loss that Gorgonia's Adam ends at in raceAdam.
const goal = 0.348

// raceTuned gives the default and Adam with cosine decay the same evaluator, and each
// the shortest budget that reaches the goal. Adam also gets its best rate and batch.
func raceTuned(loader suite.Loader) {
	d := loader.Load(suite.Covtype10k)
	ours := soonest(d, math.Inf(1), catalyst.Settings[float32]{})
	best, tuning := attempt{seconds: math.Inf(1)}, ""
	for _, rate := range []float64{0.1, 0.2, 0.03} {
		for _, batch := range []int{128, 64, 256} {
			a := soonest(d, best.seconds, catalyst.Settings[float32]{Method: catalyst.Adam, Rate: rate, BatchSize: batch, CosineDecay: true})
			if a.seconds < best.seconds {
				best, tuning = a, fmt.Sprintf("%g, batch %d", rate, batch)
			}
		}
	}
	fmt.Printf("Adam with cosine decay from %s: %g passes, %.3f s\n", tuning, best.passes, best.seconds)
	fmt.Printf("fourwd: %g passes, %.3f s, %.1f× sooner\n", ours.passes, ours.seconds, best.seconds/ours.seconds)
}

type attempt struct{ passes, seconds float64 }

// soonest returns the shortest budget that reaches the goal from the first seed's weights.
// Its seconds are +Inf if none does within the limit.
func soonest(d *suite.Data, limit float64, settings catalyst.Settings[float32]) attempt {
	settings.Seed, settings.Workers = 1, 1
	for settings.MaxPasses = 10; settings.MaxPasses <= adamEpochs; settings.MaxPasses = math.Ceil(1.15 * settings.MaxPasses) {
		o := bench.Must(d.Run(context.Background(), settings))
		if o.Loss <= goal {
			return attempt{settings.MaxPasses, o.Seconds}
		} else if o.Seconds > limit {
			break
		}
	}
	return attempt{seconds: math.Inf(1)}
}
