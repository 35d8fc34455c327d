package loops

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

// A ratio to stock Adam's score is level with it up to surveyLevel, and a failure over surveyBad.
const surveyLevel, surveyBad = 1.1, 2

// drawn returns a seed's loop. The seeds take the kinds in turn.
func drawn(seed uint64) program {
	kind := kinds[seed%uint64(len(kinds))]
	return program{name: kind.name, build: func(l *loop) {
		l.truth = l.rng
		kind.build(l)
	}}
}

// reportSurvey compares fourwd with Adam at its default rate, on a random loop for each seed.
func (s settings) reportSurvey(w io.Writer) {
	const all = "All"
	kept, ratios, worst := bench.OpenCache[outcome](s.keep), map[string][][]float64{}, "" // by kind, and then by set
	chosen := append(bench.Each(s.choose(kinds), func(p program) string { return p.name }), all)
	for _, name := range chosen {
		ratios[name] = make([][]float64, s.sets)
	}
	for set := range s.sets {
		for _, seed := range s.seedsOf(set) {
			p := drawn(seed)
			if ratios[p.name] == nil {
				continue
			}
			stock := kept.Get(fmt.Sprintf("survey | %s | seed %d", p.name, seed), func() outcome { return bench.Must(p.run(seed, suite.Compiled, adam(0.001))) })
			ours, err := p.run(seed, suite.Compiled, fourwd)
			ratio := ours.Score / stock.Score
			ratios[p.name][set], ratios[all][set] = append(ratios[p.name][set], ratio), append(ratios[all][set], ratio)
			if err = cmp.Or(err, ours.stepErr); s.all && ratio > surveyLevel || err != nil {
				worst += fmt.Sprintf("\n- Seed %d, %s: %s against %s; error: %v", seed, p.name, figure(ours.Score), figure(stock.Score), err)
			}
		}
	}
	bench.Heading(w, 1, "Kind", "Loops", "Within 10% of Adam, or better, by set", "Over twice its score", "Worst ratio", "Geometric mean")
	for _, name := range chosen {
		if r := slices.Concat(ratios[name]...); len(r) > 0 {
			near := bench.Each(ratios[name], func(set []float64) int { return bench.AtMost(set, surveyLevel) })
			fmt.Fprintf(w, "| %s | %d | %s | %d | %.3g | %.3g |\n", name, len(r), bench.List("%d", near), len(r)-bench.AtMost(r, surveyBad), slices.Max(r), stat.GeometricMean(r, nil))
		}
	}
	fmt.Fprintln(w, worst)
	r := slices.Concat(ratios[all]...)
	bench.Claim(w, "In %d unseen loops with series, policies or tiny data, the solver scores within 10%% of Adam's default rate, or better, on %d.", len(r), bench.AtMost(r, surveyLevel))
}
