// Command clock times whole training runs on covtype, side by side with their rivals.
//
//	FOURWD_DATA=folder go run ./benchmarks/clock [-python path] adam|convex|fit ...
//
// convex needs Python with scikit-learn.
package main

import (
	"context"
	"flag"
	"fmt"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

var interpreter = flag.String("python", "python3", "the Python that runs the rivals")

func main() {
	races := map[string]func(suite.Loader){"adam": raceAdam, "convex": raceConvex, "fit": timeFit}
	loader := suite.Loader{}
	bench.Main(func() {
		if flag.NArg() == 0 {
			bench.Failf("name what to time: adam, convex or fit")
		}
		for _, name := range flag.Args() {
			if races[name] == nil {
				bench.Failf("there is no race %q; choose adam, convex or fit", name)
			}
			races[name](loader)
		}
	})
}

// fit trains as a user would, and times the whole call, start-up included.
func fit(d *suite.Data, seed uint64, options ...optimizer.Option) (optimizer.Result, float64) {
	m := d.Model(seed, models.DefaultBatch)
	options = append(options, optimizer.WithData(m.X, m.Features), optimizer.WithData(m.Y, m.Labels), optimizer.WithSeed(seed))
	start := time.Now()
	result := bench.Must(optimizer.New(options...).Fit(context.Background(), m.Cost, m.Params))
	return result, time.Since(start).Seconds()
}

func requireReached(result optimizer.Result) {
	if result.Status != catalyst.Stopped {
		bench.Failf("fourwd did not reach the loss")
	}
}

// reach prints how soon a default Fit from the first seed's weights has that loss.
func reach(d *suite.Data, goal, rivalSeconds float64) {
	for _, workers := range []int{1, 2} {
		result, seconds := fit(d, 1, optimizer.WithWorkers(workers), optimizer.WithObserver(suite.Until(goal)))
		requireReached(result)
		fmt.Printf("fourwd, %d workers: loss %.4f after %.1f passes, %.3f s, %.1f× sooner\n",
			workers, result.Loss, result.Passes, seconds, rivalSeconds/seconds)
	}
}
