package catalyst

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const (
	adamBeta1, adamBeta2 = 0.9, 0.999
	// rootFloor is the ε that Adam and AdaGrad add to the root they divide by.
	rootFloor = 1e-8

	baselineBatch = 32
)

var defaultRates = [...]float64{SGD: 0.01, AdaGrad: 0.1, Adam: 0.001}

// stochastic runs SGD, AdaGrad or Adam. An epoch visits every row once, in a fresh order.
type stochastic[T Float] struct {
	*run[T]
	epochs[T]
	rows         sampler
	batch        int
	grad         []T
	mean, square []T // of the gradients
	updates      int
}

func newStochastic[T Float](r *run[T]) *stochastic[T] {
	size := len(r.best.x)
	s := &stochastic[T]{
		run: r, epochs: newEpochs(r), batch: baselineBatch,
		grad: kernel.Aligned[T](size), mean: kernel.Aligned[T](size), square: kernel.Aligned[T](size),
	}
	if batcher, ok := r.objective.(Batcher); ok && batcher.BatchSize() > 1 {
		s.batch = batcher.BatchSize()
	}
	s.batch = cmp.Or(r.settings.BatchSize, s.batch)
	return s
}

func (s *stochastic[T]) persist(c *wire.Codec) {
	c.Ints(&s.updates)
	wire.Values(c, &s.damping)
	wire.Slice(c, s.mean)
	wire.Slice(c, s.square)
}

func (s *stochastic[T]) iterate() (Winner, error) {
	copy(s.trial.x, s.best.x)
	winner, err := s.conclude(s.run, s.epoch(s.trial.x), math.Inf(1))
	if winner == NoStep {
		clear(s.mean)
		clear(s.square)
		s.updates = 0
	}
	return winner, err
}

func (s *stochastic[T]) epoch(x []T) error {
	s.rows.reset(s.all)
	for rows := range slices.Chunk(s.rows.draw(s.rng, len(s.all)), s.batch) {
		rate := s.rate()
		if _, err := s.eval(s.grad, x, rows); err != nil {
			return err
		}
		switch s.settings.Method {
		case AdaGrad:
			kernel.MulAdd(s.square, s.grad, s.grad)
			s.scaledStep(x, s.grad, rate, rootFloor)
		case Adam:
			s.adamStep(x, rate)
		default:
			kernel.Axpy(x, T(-rate), s.grad)
			for l := range s.blocks {
				s.prox(l, s.part(x, l), rate)
			}
		}
	}
	return nil
}

func (s *stochastic[T]) rate() float64 {
	rate := cmp.Or(s.settings.Rate, defaultRates[s.settings.Method]) / s.damping
	if s.settings.CosineDecay {
		rate *= (1 + math.Cos(math.Pi*s.passes/s.settings.MaxPasses)) / 2
	}
	return rate
}

// adamStep sets x −= rate·m̂/(√v̂ + ε), with the bias corrections moved into scalars.
func (s *stochastic[T]) adamStep(x []T, rate float64) {
	s.updates++
	kernel.Axpby(s.mean, adamBeta1, s.mean, 1-adamBeta1, s.grad)
	kernel.MeanSquare(s.square, s.grad, adamBeta2)
	first := 1 - math.Pow(adamBeta1, float64(s.updates))
	second := math.Sqrt(1 - math.Pow(adamBeta2, float64(s.updates)))
	kernel.Scale(s.grad, T(1/first), s.mean)
	s.scaledStep(x, s.grad, rate*second, rootFloor*second)
}

// scaledStep sets x −= rate·direction/(√square + floor), and applies the prox
// with each coordinate's own step. It overwrites direction.
func (s *stochastic[T]) scaledStep(x, direction []T, rate, floor float64) {
	kernel.DivRoot(direction, direction, s.square, T(floor))
	kernel.Axpy(x, T(-rate), direction)
	for l := range s.blocks {
		if s.penalized(l) {
			steps := s.part(direction, l)
			kernel.Fill(steps, 1)
			kernel.DivRoot(steps, steps, s.part(s.square, l), T(floor))
			s.proxEach(l, s.part(x, l), T(rate), steps)
		}
	}
}
