package optimizer

import (
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// Option configures a [Solver]. Where two set the same thing, the later wins.
type Option func(*config)

type config struct {
	task.Options
	err error // of the first bad option
}

// require records the complaint unless ok, and returns ok.
func (c *config) require(ok bool, format string, args ...any) bool {
	if !ok && c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
	return ok
}

// WithData gives every row behind an input node, and is needed once for each
// input that holds rows. all has the node's shape but for the number of rows.
// As a rule it is not copied, so leave it unchanged during Fit. Step notices within
// an epoch if the loop rewrites it.
//
// A *tensor.CS gives sparse rows, for a matrix that is only ever the first operand
// of gorgonia.Mul. That product then costs time in their non-zeros, not their width.
func WithData(input *gorgonia.Node, all tensor.Tensor) Option {
	return func(c *config) { c.bind("WithData", &c.Data, input, all) }
}

// WithValidation gives held-out rows, once for each input as [WithData] does,
// and turns on early stopping. Training stops when the cost on these rows has
// not fallen for a while (see [WithPatience]). However the training ends, the
// weights that did best on them are restored.
func WithValidation(input *gorgonia.Node, heldOut tensor.Tensor) Option {
	return func(c *config) { c.bind("WithValidation", &c.Validation, input, heldOut) }
}

func (c *config) bind(option string, data *task.Data, input *gorgonia.Node, rows tensor.Tensor) {
	dense, isDense := rows.(*tensor.Dense)
	if !c.require(input != nil && rows != nil && (!isDense || dense != nil), "%s needs an input node and a tensor, not nil", option) {
		return
	}
	if *data == nil {
		*data = task.Data{}
	}
	if isDense && input.Graph() != nil && loop.Overwritable(input.Graph()).Contains(input) {
		rows = dense.Clone().(*tensor.Dense)
	}
	(*data)[input] = rows
}

// WithHoldout makes Fit seek the model that does best on new rows, and not the least loss. It sets
// that share of the rows aside, at random, and uses them to choose a weight decay and when to stop.
// Then it trains on all the rows for a last stretch. It needs no budget; 0.1 is a good share.
//
// With [WithValidation] it judges by those rows, and sets none aside. With [WithWeightDecay] it
// keeps that decay. [Result] has the decay that was chosen, and the held-out loss.
func WithHoldout(share float64) Option {
	return func(c *config) {
		c.require(share > 0 && share < 1, "WithHoldout(%v): the share must be between 0 and 1, such as 0.1", share)
		c.Holdout = share
	}
}

// WithPatience sets the number of outer iterations without a new lowest
// validation loss after which training stops. The default is 10, and [WithHoldout] has its own. Without
// that or [WithValidation] it has no effect, which the result notes.
func WithPatience(iterations int) Option {
	return func(c *config) {
		c.require(iterations > 0, "WithPatience(%d): the patience is at least one iteration", iterations)
		c.Patience = iterations
	}
}

// WithCheckpoint makes Fit keep the weights and all solver state in a file, and
// resume from that file if it exists. A file that is damaged, or was written for
// another problem, is an error and is left alone.
func WithCheckpoint(path string) Option {
	return func(c *config) {
		c.require(path != "", "WithCheckpoint needs the path of a file")
		c.Checkpoint = path
	}
}

// WithCost names the cost that Step lowers. Step stays online without it where
// gorgonia.Grad was called on two costs that depend on the parameters, or on none.
func WithCost(cost *gorgonia.Node) Option {
	return func(c *config) {
		c.require(cost != nil, "WithCost needs a node, not nil")
		c.NamedCost = cost
	}
}

// WithWindow bounds the memory, in bytes, in which Step keeps the batches it has
// seen; the oldest are dropped first, and two batches are always kept. By default it
// keeps the last 4,096 batches or 64 MiB, whichever is less, and with
// [WithEpochSteps] the whole data set.
func WithWindow(bytes int64) Option {
	return func(c *config) {
		c.require(bytes > 0, "WithWindow(%d): the bound must be above zero", bytes)
		c.WindowBytes = bytes
	}
}

// WithEpochSteps says that the loop calls Step n times for each pass over its
// data, so that Step can learn the exact data set without [WithData].
func WithEpochSteps(n int) Option {
	return func(c *config) {
		c.require(n > 0, "WithEpochSteps(%d): an epoch has at least one step", n)
		c.EpochSteps = n
	}
}

// WithOnline makes every Step take the gradient that it is handed, as Adam's does.
// Step then keeps no batches, and moves the weights each time.
func WithOnline() Option { return func(c *config) { c.Way = task.Online } }

// WithReplay forbids the online mode: Step minimises the cost over the data that it
// knows from the first Step on, and returns an error where it cannot, or where the
// loop's own runs contradict it.
func WithReplay() Option { return func(c *config) { c.Way = task.Replay } }

// WithMaxPasses sets the budget, in passes over the data. The default is 300
// for Fit, and no limit for Step.
func WithMaxPasses(p float64) Option {
	return func(c *config) {
		c.require(p > 0, "WithMaxPasses(%v): the budget must be above zero", p)
		c.MaxPasses = p
	}
}

// WithTolerance stops training once the gradient norm is below eps. The
// default, 0, trains to the budget or to the limit of precision.
func WithTolerance(eps float64) Option {
	return func(c *config) {
		c.require(eps >= 0, "WithTolerance(%v): the tolerance must be zero or more", eps)
		c.Tolerance = eps
	}
}

// WithSeed fixes every random choice of the solver. The default is 0.
func WithSeed(seed uint64) Option { return func(c *config) { c.Seed = seed } }

// WithWorkers limits the goroutines at work at once. The default, 0, means
// GOMAXPROCS, though Step seldom takes more than one. The result does not depend on it.
func WithWorkers(n int) Option {
	return func(c *config) {
		c.require(n >= 0, "WithWorkers(%d): give a positive number, or 0 for every core", n)
		c.Workers = n
	}
}

// WithTape evaluates the graph with Gorgonia's own ops only. It also lets Step
// replay a graph that does not compile, at about six times the cost of Adam's Step.
func WithTape() Option { return func(c *config) { c.Tape = true } }

// WithObserver shows observe the starting point and each outer iteration, while
// the parameter nodes hold that point. Returning false stops the training.
func WithObserver(observe func(catalyst.Iteration) bool) Option {
	return func(c *config) { c.Observer = observe }
}
