// Package target races the default schedule to a held-out loss, against Adam, Schedule-Free,
// Muon and SOAP, each tuned to get there soonest. docs/results.md has the method.
package target

import (
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/zoo"
)

// The commands. They can share a file of tunings.
var (
	Times   = command("target", "seconds to tuned Adam's held-out loss on 17 models, against four tuned rivals", reportTimes)
	Holdout = command("holdout", "the held-out loss of WithHoldout on the same models, against tuned Adam's", reportHoldout)
)

func command(name, about string, report func(io.Writer, []zoo.Model, [][]tuning)) bench.Command {
	return bench.Command{Name: name, About: about, OneThread: true, Setup: func(flags *flag.FlagSet) func(io.Writer) {
		var first, seeds int
		only := flags.String("only", "", "the `models`, with commas between (default all)")
		bench.Count(flags, &first, "seed", bench.FirstSeed, "the first `seed`; tune the defaults on those up to 300")
		bench.Count(flags, &seeds, "seeds", 3, "the `number` of starts of each model")
		keep := flags.String("keep", "", "a `file` that keeps the targets and the rivals' tunings")
		return func(out io.Writer) {
			models := choose(*only)
			report(out, models, tuneAll(models, uint64(first), seeds, bench.OpenCache[tuning](*keep)))
		}
	}}
}

func choose(names string) []zoo.Model {
	all := zoo.Models()
	if names == "" {
		return all
	}
	known := bench.Each(all, func(m zoo.Model) string { return m.Name })
	return bench.Each(strings.Split(names, ","), func(name string) zoo.Model {
		if !slices.Contains(known, name) {
			bench.Failf("there is no model %q; choose from %s", name, strings.Join(known, ", "))
		}
		return all[slices.Index(known, name)]
	})
}

// tuneAll returns each model's tuning for each seed.
func tuneAll(models []zoo.Model, first uint64, seeds int, cache *bench.Cache[tuning]) [][]tuning {
	tunings := make([][]tuning, len(models))
	for seed := first; seed < first+uint64(seeds); seed++ {
		for i, m := range models {
			tunings[i] = append(tunings[i], cache.Get(fmt.Sprintf("%s; seed %d", m.Name, seed), func() tuning {
				if seed == first {
					return newCourse(m, seed).tune()
				}
				return newCourse(m, seed).retune(tunings[i][0])
			}))
		}
	}
	return tunings
}

func reportTimes(out io.Writer, models []zoo.Model, tunings [][]tuning) {
	t := newTable(out, len(models))
	for i, m := range models {
		var heats []heat
		for _, tuned := range tunings[i] {
			heats = append(heats, newCourse(m, tuned.Seed).race(tuned))
		}
		t.add(m, heats)
	}
	t.end()
}

// A heat is our shortest run to a course's target, beside the rivals'.
type heat struct {
	tuning
	ours                   finish // or our closest
	reached                bool
	seconds, adam, fastest float64 // ours, and the rivals'
}

func (h heat) adamRatio() float64    { return h.seconds / h.adam }
func (h heat) fastestRatio() float64 { return h.seconds / h.fastest }

func (c *course) race(t tuning) heat {
	h := heat{tuning: t}
	c.target = t.Target
	if h.ours, h.reached = c.shortest(entry{Optimizer: ours}, 0, c.top()); h.reached {
		s := c.seconds(slices.Compact([]entry{h.ours.entry, t.Adam.entry, t.Fastest.entry})...)
		h.seconds, h.adam, h.fastest = s[0], s[1], slices.Min(s[1:])
	}
	return h
}
