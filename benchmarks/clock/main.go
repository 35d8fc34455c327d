// Command clock times whole training runs on covtype, side by side with their rivals.
//
//	FOURWD_DATA=folder go run ./benchmarks/clock [-python path] adam|tuned|convex|torch|fit ...
//
// convex needs Python with scikit-learn, and torch needs PyTorch.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

var interpreter = flag.String("python", "python3", "the Python that runs the rivals")

func main() {
	flag.Parse()
	races := map[string]func(suite.Loader) error{"adam": raceAdam, "tuned": raceTuned, "convex": raceConvex, "torch": raceTorch, "fit": timeFit}
	loader := suite.Loader{}
	if flag.NArg() == 0 {
		log.Fatal("name what to time: adam, tuned, convex, torch or fit")
	}
	for _, name := range flag.Args() {
		race, ok := races[name]
		if !ok {
			log.Fatalf("there is no race %q; choose adam, tuned, convex, torch or fit", name)
		}
		if err := race(loader); err != nil {
			log.Fatal(err)
		}
	}
}

// fit trains as a user would, and times the whole call, start-up included.
func fit(d *suite.Data, seed uint64, options ...optimizer.Option) (optimizer.Result, float64, error) {
	m, err := d.Model(seed, models.DefaultBatch)
	if err != nil {
		return optimizer.Result{}, 0, err
	}
	options = append(options, optimizer.WithData(m.X, m.Features), optimizer.WithData(m.Y, m.Labels), optimizer.WithSeed(seed))
	start := time.Now()
	result, err := optimizer.New(options...).Fit(context.Background(), m.Cost, m.Params)
	return result, time.Since(start).Seconds(), err
}

var errMissed = errors.New("fourwd did not reach the loss")

// reach prints how soon a default Fit from the first seed's weights has that loss.
func reach(d *suite.Data, goal, rivalSeconds float64) error {
	for _, workers := range []int{1, 2} {
		result, seconds, err := fit(d, 1, optimizer.WithWorkers(workers), optimizer.WithObserver(suite.Until(goal)))
		if err != nil {
			return err
		}
		if result.Status != catalyst.Stopped {
			return errMissed
		}
		fmt.Printf("fourwd, %d workers: loss %.4f after %.1f passes, %.3f s, %.1f× sooner\n",
			workers, result.Loss, result.Passes, seconds, rivalSeconds/seconds)
	}
	return nil
}
