package clock

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/study/chart"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// growth is the ratio between the Steps at which a loop is scored.
const growth = 1.3

var (
	adamRates = []float64{0.03, 0.01, 0.003, 0.001}
	// fitBudgets are in passes. Each is a run of its own, since Fit paces itself by its budget.
	fitBudgets = []float64{0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32}
)

// A curve is the held-out loss against the seconds.
type curve []chart.Point

// reach returns the seconds at the first point at or below a loss, or +Inf.
func (c curve) reach(loss float64) float64 {
	if i := slices.IndexFunc(c, func(p chart.Point) bool { return p.Y <= loss }); i >= 0 {
		return c[i].X
	}
	return math.Inf(1)
}

func (c curve) end() chart.Point { return c[len(c)-1] }

// lowest returns the least loss.
func (c curve) lowest() float64 {
	return slices.Min(bench.Each(c, func(p chart.Point) float64 { return p.Y }))
}

// A swapRace trains the paper's net from each seed, with each change to an ordinary loop.
type swapRace struct {
	rows, epochs, seeds int
	data                *suite.Data
	score               func(*suite.Model) float64
}

// An entrant is one version of the program, with its curve from each seed.
type entrant struct {
	name   string
	curves []curve
}

func (r swapRace) report(out io.Writer, figures string) {
	p := suite.Covtype100k
	p.Rows = r.rows
	r.data = suite.Loader{}.Load(p)
	r.score = scorer(r.data)
	entrants, rate := r.run()
	printSwap(out, entrants)
	fmt.Fprintf(out, "\nAdam's rate is %g.\n", rate)

	panel := chart.Panel{X: chart.Axis{Label: "seconds, on one thread", Log: true}, Y: chart.Axis{Label: "held-out loss"}}
	for _, e := range entrants[:len(entrants)-1] {
		panel.Series = append(panel.Series, e.series())
	}
	scratch, remove := bench.Scratch()
	defer remove()
	base := filepath.Join(scratch, "swap")
	bench.Check(chart.Figure{Title: fmt.Sprintf("A 54-100-1 network on %d rows of covtype", r.rows), Panels: [][]chart.Panel{{panel}}}.Save(base))
	bench.Publish(base+".png", figures)
}

// The entrants, in their order. The last is not drawn.
const (
	withFit = iota
	withAdam
	withSolver
	withBoth
)

// run returns the entrants, and the rate at which Adam does best.
func (r swapRace) run() (entrants []entrant, rate float64) {
	adam := func(rate float64) func() gorgonia.Solver {
		return func() gorgonia.Solver { return gorgonia.NewAdamSolver(gorgonia.WithLearnRate(rate)) }
	}
	ours := func() gorgonia.Solver { return optimizer.New() }
	lows := bench.Each(adamRates, func(rate float64) float64 { return r.loop(suite.Compiled, adam(rate))(bench.FirstSeed).lowest() })
	rate = adamRates[slices.Index(lows, slices.Min(lows))]
	seeds := bench.Each(suite.UpTo(r.seeds), func(i int) uint64 { return uint64(bench.FirstSeed + i) })
	return []entrant{
		withFit:    {"Fit", bench.Each(seeds, r.fits)},
		withAdam:   {"Gorgonia's Adam", bench.Each(seeds, r.loop(solverloop.Tape, adam(rate)))},
		withSolver: {"One line changed: the solver", bench.Each(seeds, r.loop(solverloop.Tape, ours))},
		withBoth:   {"Two lines changed", bench.Each(seeds, r.loop(suite.Compiled, ours))},
		{"The machine alone, with Adam", bench.Each(seeds, r.loop(suite.Compiled, adam(rate)))},
	}, rate
}

// loop returns an ordinary loop on shuffled batches. Scoring it is off the clock.
func (r swapRace) loop(newVM solverloop.Machine, newSolver func() gorgonia.Solver) func(seed uint64) curve {
	return func(seed uint64) (c curve) {
		m := r.data.Model(seed, batch)
		random, steps := rand.New(rand.NewPCG(seed, 0)), r.epochs*(r.rows/batch)
		var order []int
		runtime.GC()
		start := time.Now()
		loop := bench.Must(solverloop.New[float32](newVM, newSolver(), m.Cost, m.Params, map[*gorgonia.Node]*tensor.Dense{m.X: m.Features, m.Y: m.Labels}))
		for step, due := 1, 16.0; step <= steps; step++ {
			if len(order) < batch {
				order = random.Perm(r.rows)
			}
			bench.Check(loop.Step(order[:batch]))
			if order = order[batch:]; float64(step) >= due || step == steps {
				paused := time.Now()
				c, due = append(c, chart.Point{X: paused.Sub(start).Seconds(), Y: r.score(m)}), min(due*growth, due+float64(steps)/20)
				start = start.Add(time.Since(paused))
			}
		}
		return c
	}
}

func (r swapRace) fits(seed uint64) curve {
	return bench.Each(fitBudgets, func(passes float64) chart.Point {
		runtime.GC()
		m, _, seconds := fit(r.data, seed, optimizer.WithMaxPasses(passes))
		return chart.Point{X: seconds, Y: r.score(m)}
	})
}

// scorer returns the held-out loss of a model's weights.
func scorer(data *suite.Data) func(*suite.Model) float64 {
	swapped := *data
	swapped.Train = swapped.Holdout
	heldOut := swapped.Model(bench.FirstSeed, batch).Objective()
	return func(m *suite.Model) float64 {
		return bench.Must(heldOut.Eval(nil, m.Net.Weights(), suite.UpTo(heldOut.Len())))
	}
}

// series is the median over the seeds of each point, with the range of its loss.
func (e entrant) series() chart.Series {
	s := chart.Series{Name: e.name}
	for i := range e.curves[0] {
		x := suite.Median(bench.Each(e.curves, func(c curve) float64 { return c[i].X }))
		ys := bench.Each(e.curves, func(c curve) float64 { return c[i].Y })
		s.Points = append(s.Points, chart.Point{X: x, Y: suite.Median(ys)})
		s.Low, s.High = append(s.Low, chart.Point{X: x, Y: slices.Min(ys)}), append(s.High, chart.Point{X: x, Y: slices.Max(ys)})
	}
	return s
}

// printSwap gives each entrant's medians. A seed's goal is the lowest loss that Adam has from it.
func printSwap(out io.Writer, entrants []entrant) {
	adam := entrants[withAdam].curves
	median := func(of func(seed int) float64) float64 { return suite.Median(bench.Each(suite.UpTo(len(adam)), of)) }
	bench.Heading(out, 1, "Program", "Last held-out loss", "After, seconds", "Seconds to Adam's lowest", "Times sooner")
	sooner := bench.Each(entrants, func(e entrant) float64 {
		reach := func(seed int) float64 { return e.curves[seed].reach(adam[seed].lowest()) }
		times := median(func(seed int) float64 { return adam[seed].reach(adam[seed].lowest()) / reach(seed) })
		fmt.Fprintf(out, "| %s | %.3f | %.3g | %.3g | %.1f |\n", e.name,
			median(func(seed int) float64 { return e.curves[seed].end().Y }), median(func(seed int) float64 { return e.curves[seed].end().X }), median(reach), times)
		return times
	})
	bench.Claim(out, "Changing the solver reaches the held-out loss of Gorgonia's tuned Adam %.1f times sooner.", sooner[withSolver])
	bench.Claim(out, "Changing both lines does so %.0f times sooner.", sooner[withBoth])
	bench.Claim(out, "`Fit` does so %.0f times sooner, mostly because its gradients are compiled.", sooner[withFit])
}
