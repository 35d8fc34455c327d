package rivals

import (
	"fmt"
	"iter"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
	"github.com/fourwd-catalyst/fourwd/models"
)

// A course is a problem, with the runs that it gets.
type course struct {
	name    string
	starts  []start // one for each seed
	budgets []float64
	batches []int

	// accuracy is on the held-out rows. It is nil in the survey, which has regressions too.
	accuracy func(weights []float32) float64
}

// A start is the training loss at one seed's weights.
type start struct {
	*autodiff.Objective[float32]
	seed uint64
}

// rivals returns each at each of the course's batch sizes.
func (c course) rivals() (all []race.Entrant) {
	for _, batch := range c.batches {
		all = append(all, bench.Must(race.Known().Parse(batch, race.Rivals()...))...)
	}
	return all
}

// A scale is how much is run.
type scale struct {
	seeds, surveyProblems int
	budgets               []float64 // ascending
}

// courses builds each when its turn comes.
func (s scale) courses(names []string) iter.Seq[course] {
	loader, library := suite.Loader{}, problem.NewLibrary()
	return func(yield func(course) bool) {
		for _, name := range names {
			count := 1
			if name == "survey" {
				count = s.surveyProblems
			}
			for i := range count {
				c := s.build(name, uint64(i), loader, library)
				if c.budgets = s.budgets; !yield(c) {
					return
				}
			}
		}
	}
}

func (s scale) build(name string, i uint64, loader suite.Loader, library *problem.Library) course {
	switch name {
	case "covtype":
		return course{name: "covtype 10,000", batches: []int{64, 256}}.on(loader.Load(suite.Covtype10k), s.seeds)
	case "covtype-100k":
		return course{name: "covtype 100,000", batches: []int{256}}.on(loader.Load(suite.Covtype100k), s.seeds)
	}
	if name != "survey" {
		bench.Failf("there is no problem %q; choose from covtype, covtype-100k and survey", name)
	}
	return surveyed(library, bench.FirstSeed+i)
}

// on gives the course its data and network.
func (c course) on(data *suite.Data, seeds int) course {
	for seed := uint64(1); seed <= uint64(seeds); seed++ {
		c.starts = append(c.starts, start{data.Model(seed, models.DefaultBatch).Objective(), seed})
	}
	net := bench.Must(models.NewNetwork[float32](data.Spec, 0))
	c.accuracy = func(weights []float32) float64 {
		copy(net.Weights(), weights)
		return data.Accuracy(net)
	}
	return c
}

func surveyed(library *problem.Library, seed uint64) course {
	spec := bench.Must(problem.Draw(problem.Base, seed))
	p := bench.Must(library.Build(spec))
	m, data := p.Model(models.DefaultBatch), race.Data{}
	for input, rows := range m.Train {
		data[input] = rows
	}
	objective := bench.Must(autodiff.New[float32](m.Cost, m.Params, autodiff.Config{Data: data}))
	return course{name: fmt.Sprint("seed ", seed), starts: []start{{objective, seed}}, batches: []int{32, 128}}
}
