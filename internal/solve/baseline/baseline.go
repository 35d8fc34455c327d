package baseline

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// DefaultBatch is the rows in a step where the objective has no preference.
const DefaultBatch = 32

// A Rule turns a minibatch gradient into a step.
type Rule[T kernel.Float] interface {
	// DefaultRate returns the learning rate that its authors advise.
	DefaultRate() float64
	// GradientPoint returns where gradients are to be taken: as a rule, at x. Step keeps it up to date.
	GradientPoint(x []T) []T
	// Step moves x, with the penalties taken into account. It may overwrite grad.
	Step(x, grad []T, rate float64)
	// Preparing reports whether the gradients so far have only set the rule up, and x has yet to move.
	Preparing() bool
	// Reset forgets the gradients so far.
	Reset()
	// Persist names the state; damping has its place among the fields.
	Persist(c *wire.Codec, damping *float64)
}

// A Decay returns the factor on the rate once that share of the budget is spent.
type Decay func(share float64) float64

// Linear falls from 1 to 0 along a line.
func Linear(share float64) float64 { return 1 - share }

// Cosine falls from 1 to 0 along half a cosine.
func Cosine(share float64) float64 { return (1 + math.Cos(math.Pi*share)) / 2 }

// Options are what a user may tune. Zero values take the defaults.
type Options struct {
	Rate  float64
	Batch int
	Decay Decay // nil for a constant rate
}

// Scheme runs a rule. An iteration visits every row once, in a fresh order.
type Scheme[T kernel.Float] struct {
	run     *engine.Run[T]
	rule    Rule[T]
	options Options
	epochs  engine.Epochs[T]
	rows    engine.Sampler
	grad    []T
}

// New returns the scheme of a rule.
func New[T kernel.Float](r *engine.Run[T], rule Rule[T], options Options) *Scheme[T] {
	if options.Rate == 0 {
		options.Rate = rule.DefaultRate()
	}
	if options.Batch == 0 {
		if options.Batch = r.Batch; r.Batch == 1 {
			options.Batch = DefaultBatch
		}
	}
	return &Scheme[T]{run: r, rule: rule, options: options, epochs: engine.NewEpochs(r), grad: r.Layout.Vector()}
}

// Kappa implements [engine.Scheme].
func (s *Scheme[T]) Kappa() float64 { return 0 }

// Persist implements [engine.Scheme].
func (s *Scheme[T]) Persist(c *wire.Codec) { s.rule.Persist(c, &s.epochs.Damping) }

// Iterate implements [engine.Scheme]. An epoch that overflows is undone.
func (s *Scheme[T]) Iterate() (engine.Winner, error) {
	winner, err := s.epochs.Try(s.epoch, math.Inf(1))
	if winner == engine.NoStep {
		s.rule.Reset()
	}
	return winner, err
}

func (s *Scheme[T]) epoch(x []T) error {
	r := s.run
	s.rows.Reset(r.All)
	point := s.rule.GradientPoint(x)
	for rows := range slices.Chunk(s.rows.Draw(r.Rand, len(r.All)), s.options.Batch) {
		rate := s.rate()
		if _, err := r.Eval(s.grad, point, rows); err != nil {
			return err
		}
		s.rule.Step(x, s.grad, rate)
	}
	if s.rule.Preparing() { // an epoch that does not move would end the run
		return s.epoch(x)
	}
	return nil
}

func (s *Scheme[T]) rate() float64 {
	rate := s.options.Rate / s.epochs.Damping
	if meter := &s.run.Meter; s.options.Decay != nil {
		rate *= s.options.Decay(meter.Passes() / meter.Budget)
	}
	return rate
}
