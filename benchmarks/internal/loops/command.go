// Package loops runs training loops of many styles with Gorgonia's built-in
// Adam and with fourwd, for the same number of Steps from the same weights.
//
// A seed fixes the rows and the starting weights; Gorgonia seeds dropout and
// random nodes from the clock. A score is taken on held-out rows wherever there
// are any, and lower is better. A run has diverged if it ends over 5% worse than the
// untrained model. Times are the processor time of the training loop.
//
// The MNIST program reads the folder that FOURWD_DATA names.
package loops

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"regexp"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
)

type settings struct {
	only, keep         string
	first, seeds, sets int
	factor             float64
	all                bool
}

// seedsOf returns those of one set.
func (s settings) seedsOf(set int) []uint64 {
	return bench.Each(suite.UpTo(s.seeds), func(i int) uint64 { return uint64(s.first + set*bench.SetStride + i) })
}

// The commands.
var (
	Solver  = command("loops", "30 training loops with our solver, against Gorgonia's Adam", 8, settings.report)
	Machine = command("machine", "the same loops and three larger nets on our machine, against the tape", 3, settings.reportSpeed)
	Moving  = command("moving", "random loops whose objective moves, one for each seed, against Gorgonia's Adam", 100, settings.reportSurvey)
)

func command(name, about string, seeds int, report func(settings, io.Writer)) bench.Command {
	return bench.Command{Name: name, About: about, OneThread: true, Setup: func(flags *flag.FlagSet) func(io.Writer) {
		var s settings
		flags.StringVar(&s.only, "only", "", "run the programs whose names match this regular `expression`")
		bench.Count(flags, &s.first, "seed", bench.FirstSeed, "the first `seed`; tune the defaults on those up to 300")
		bench.Count(flags, &s.seeds, "seeds", seeds, "the `number` of seeds")
		bench.Count(flags, &s.sets, "sets", 3, "for moving, the `number` of sets of seeds, each 1,000 above the last")
		flags.Float64Var(&s.factor, "steps", 1, "multiply each program's number of Steps")
		flags.StringVar(&s.keep, "keep", "", "a `file` that keeps Adam's scores and times")
		flags.BoolVar(&s.all, "all", false, "print every detail, and not only the sums and where we lose")
		return func(out io.Writer) { report(s, out) }
	}}
}

func (s settings) report(w io.Writer) {
	chosen, kept := s.choose(programs), bench.OpenCache[rivals](s.keep)
	fmt.Fprintln(w, heading)
	var notes string
	var ratios, times []float64
	for _, p := range chosen {
		var c comparison
		err := bench.Try(func() { c = s.compare(p, kept) })
		if errors.Is(err, errNoData) {
			notes += fmt.Sprintf("\n%s was skipped: %v\n", p.name, errNoData)
			continue
		}
		if err != nil {
			bench.Failf("%s: %w", p.name, err)
		}
		if ratios, times = append(ratios, c.ratio()), append(times, c.timeRatio()); s.all || c.lost() {
			fmt.Fprintln(w, c.row(p))
		}
		if c.firstErr != nil {
			notes += fmt.Sprintf("\n%s: %v\n", p.name, c.firstErr)
		}
	}
	fmt.Fprintf(w, "| Geometric mean of all %d | | | | %.3g | %.2f | |\n%s", len(ratios), stat.GeometricMean(ratios, nil), stat.GeometricMean(times, nil), notes)
	bench.Claim(w, "Swapped for Gorgonia's Adam in %d loops, the solver scores within 5%% of the better of two rates, or better, on %d.", len(ratios), bench.AtMost(ratios, margin))
}

func (s settings) choose(from []program) (chosen []program) {
	pattern, err := regexp.Compile(s.only)
	if err != nil {
		bench.Failf("-only: %w", err)
	}
	for _, p := range from {
		if p.steps = max(1, int(float64(p.steps)*s.factor)); pattern.MatchString(p.name) {
			chosen = append(chosen, p)
		}
	}
	if chosen == nil {
		bench.Failf("no program's name matches %q; leave -only out to see them all", s.only)
	}
	return chosen
}

func (s settings) compare(p program, kept *bench.Cache[rivals]) (c comparison) {
	for _, seed := range s.seedsOf(0) {
		c.addRivals(rivalsOf(kept, p, seed))
		o, err := p.run(seed, solverloop.Tape, fourwd)
		if errors.Is(err, errNoData) {
			check(err)
		}
		c.addOurs(o, err)
	}
	return c
}
