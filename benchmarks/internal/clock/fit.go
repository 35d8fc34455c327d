package clock

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// timeFit prints what a pass of a whole Fit costs beside the bare gradient, at two sizes.
func timeFit(out io.Writer, passes float64) {
	loader := suite.Loader{}
	bench.Heading(out, 0, "Rows", "Bare gradient, ms a pass", "Fit, one worker", "Over bare", "Fit, two workers", "Speed-up", "Allocated, MB")
	for _, rows := range []int{58_101, suite.CovtypeFull.Rows} {
		p := suite.CovtypeFull
		p.Rows = rows
		d := loader.Load(p)
		bare := math.Inf(1)
		perPass := [2]float64{math.Inf(1), math.Inf(1)}
		var before, after runtime.MemStats
		for lap := range 4 {
			once := barePass(d) // in turns with Fit, since the machine's speed drifts
			bare = min(bare, once)
			runtime.ReadMemStats(&before)
			_, result, seconds := fit(d, 1, optimizer.WithWorkers(lap%2+1), optimizer.WithMaxPasses(passes))
			runtime.ReadMemStats(&after)
			perPass[lap%2] = min(perPass[lap%2], seconds/result.Passes)
		}
		fmt.Fprintf(out, "| %d | %.1f | %.1f | %.2f× | %.1f | %.2f× | %.1f |\n", rows, 1e3*bare, 1e3*perPass[0], perPass[0]/bare,
			1e3*perPass[1], perPass[0]/perPass[1], float64(after.TotalAlloc-before.TotalAlloc)/1e6)
	}
}

// barePass returns the best time of the gradients of one pass, in batches taken in order.
func barePass(d *suite.Data) float64 {
	m := d.Model(1, models.DefaultBatch)
	objective := m.Objective()
	x, grad, all, best := objective.InitialWeights(), objective.InitialWeights(), suite.UpTo(d.Rows), math.Inf(1)
	for range 2 {
		start := time.Now()
		for rows := range slices.Chunk(all, batch) {
			bench.Must(objective.Eval(grad, x, rows))
		}
		best = min(best, time.Since(start).Seconds())
	}
	return best
}
