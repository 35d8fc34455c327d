package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// Config says what to compare, and on what data. Every field is optional.
type Config struct {
	// Data has every row behind each input node, as optimizer.WithData takes
	// them. By default the data is the values that the inputs hold.
	Data map[*gorgonia.Node]tensor.Tensor

	// HeldOut has other rows for the same inputs. They are scored, with dropout
	// off, and decide nothing.
	HeldOut map[*gorgonia.Node]tensor.Tensor

	// Optimizers are names from the package's list, or of Solvers. One that has a
	// learning rate and is named without it is tuned: it runs from the first seed at five
	// rates, and at more while the best is at an edge, and the lowest final training loss
	// wins. The default is fourwd, adam-cosine, soap, muon, schedule-free, prodigy,
	// gorgonia-adam and all of Solvers.
	Optimizers []string

	// Solvers name optimizers of your own, in lower case. Each function returns a new
	// solver at that rate. Its Step is given values and gradients that are not nodes.
	Solvers map[string]func(rate float64) gorgonia.Solver

	// Passes is each run's budget, 50 by default. One pass is n per-row gradients.
	Passes float64

	// Batch is the rows in a step of the rivals. The default is the graph's own batch.
	Batch int

	// Seeds is the number of runs of each optimizer, 3 by default, from Seed on. A
	// seed fixes the order of the rows, and any dropout.
	Seeds int
	Seed  uint64

	// ShuffleStart gives each seed after the first a start of its own, by shuffling
	// the values within each parameter. That suits weights that were drawn at random.
	// By default every run starts from the weights in the nodes.
	ShuffleStart bool

	// Workers is the most goroutines at work at once, GOMAXPROCS by default.
	Workers int

	// Progress is called as the runs go, with the share of the work that is done and
	// a description such as "soap:0.03, seed 1".
	Progress func(share float64, run string)
}

const defaultPasses, defaultSeeds = 50, 3

// Run compares optimizers at lowering cost in params, and leaves the nodes as they
// were. gorgonia.Grad need not have been called. With an error, as when ctx ends,
// the result holds the runs that finished before it.
func Run(ctx context.Context, cost *gorgonia.Node, params gorgonia.Nodes, config Config) (Result, error) {
	run := runIn[float64]
	if cost != nil && cost.IsScalar() && cost.Dtype() == tensor.Float32 {
		run = runIn[float32]
	}
	result, err := run(ctx, cost, params, config)
	if err != nil {
		err = fmt.Errorf("compare: %w", err)
	}
	return result, err
}

func runIn[T catalyst.Float](ctx context.Context, cost *gorgonia.Node, params gorgonia.Nodes, c Config) (Result, error) {
	if ctx == nil {
		return Result{}, errors.New("the context is nil; pass context.Background()")
	}
	if err := c.check(); err != nil {
		return Result{}, err
	}
	model := race.Model[T]{Cost: cost, Params: params, Train: c.Data, HeldOut: c.HeldOut}
	objective, err := model.Objective(false)
	if err != nil {
		return Result{}, err
	}
	if c.Batch == 0 {
		tape, err := model.Objective(true)
		if err != nil {
			return Result{}, err
		}
		c.Batch = tape.BatchSize() * max(objective.Len()/tape.Len(), 1)
	}
	entrants, err := c.entrants()
	if err != nil {
		return Result{}, err
	}
	heats, err := race.Contest[T]{
		Entrants: entrants, Seed: c.Seed, Seeds: cmp.Or(c.Seeds, defaultSeeds), Passes: cmp.Or(c.Passes, defaultPasses),
		Workers: c.Workers, Tune: true, Show: c.Progress,
		Build: func(seed uint64, _ int) (race.Model[T], error) {
			if model.Weights = objective.InitialWeights(); c.ShuffleStart && seed != c.Seed {
				shuffle(objective, model.Weights, seed)
			}
			return model, nil
		},
	}.Run(ctx)
	if len(heats) == 0 {
		return Result{}, err
	}
	title := fmt.Sprintf("%d weights, %d training rows", len(model.Weights), objective.Len())
	return newResult(title, heats.Table(), heats.Runs()), err
}

func (c Config) check() error {
	switch {
	case !(c.Passes >= 0) || math.IsInf(c.Passes, 1):
		return fmt.Errorf("the setting Passes is %v; it must be finite and above zero, or 0 for the default", c.Passes)
	case min(c.Batch, c.Seeds, c.Workers) < 0:
		return errors.New("the settings Batch, Seeds and Workers must not be negative")
	}
	for input := range c.Data {
		if len(c.HeldOut) > 0 && input != nil && c.HeldOut[input] == nil {
			return fmt.Errorf("the input %q has Data but no HeldOut rows; give them for every input, or for none", input.Name())
		}
	}
	return nil
}

func (c Config) entrants() (_ []race.Entrant, err error) {
	roster, own := race.Known(), slices.Sorted(maps.Keys(c.Solvers))
	for _, name := range own {
		if roster, err = roster.With(name, c.Solvers[name]); err != nil {
			return nil, err
		}
	}
	if len(c.Optimizers) == 0 {
		c.Optimizers = append(race.TunedField(), own...)
	}
	entrants, err := roster.Parse(c.Batch, c.Optimizers...)
	return entrants, cmp.Or(err, race.Check(entrants, true))
}

// shuffle permutes each parameter's values, which for independent draws is as good as drawing again.
func shuffle[T catalyst.Float](objective *autodiff.Objective[T], weights []T, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for _, block := range objective.Blocks() {
		random.Shuffle(block.Size(), func(i, j int) { weights[i], weights[j] = weights[j], weights[i] })
		weights = weights[block.Size():]
	}
}
