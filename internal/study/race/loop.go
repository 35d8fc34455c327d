package race

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// loop trains the model as a Gorgonia program would: the tape machine finds a
// batch's gradient, and the solver steps. It takes the settings' Rate, BatchSize,
// Seed, MaxPasses and Observer. Only the steps cost it passes and seconds. After
// an epoch that overflows, it goes back to the last one's weights and ends as Failed.
func (m Model[T]) loop(ctx context.Context, newSolver NewSolver, settings catalyst.Settings[T]) (result catalyst.Result, err error) {
	judge, err := m.Objective(false)
	if err != nil {
		return result, err
	}
	l, err := newStepper(m, newSolver(settings.Rate), settings, judge.Len())
	if err != nil {
		return result, err
	}
	all, grad, kept := upTo(judge.Len()), make([]T, len(m.Weights)), slices.Clone(m.Weights)
	for it := (catalyst.Iteration{}); ; it.Index++ {
		it.Loss, err = judge.Eval(grad, m.Weights, all)
		if it.GradNorm = math.Sqrt(kernel.SumSquares(grad)); err != nil || !kernel.AllFinite([]float64{it.Loss, it.GradNorm}) {
			copy(m.Weights, kept)
			return result, cmp.Or(err, notFiniteAtStart(it))
		}
		copy(kept, m.Weights)
		result = catalyst.Result{
			Loss: it.Loss, GradNorm: it.GradNorm, Passes: it.Passes, Seconds: it.Seconds, Iterations: it.Index, Status: catalyst.BudgetSpent,
		}
		if !settings.Observer(it) || l.stepsLeft == 0 {
			return result, nil
		}
		began := time.Now()
		passes, err := l.epoch(ctx)
		if err != nil {
			return result, err
		}
		it.Passes, it.Seconds = it.Passes+passes, it.Seconds+time.Since(began).Seconds()
		result.Status = catalyst.Failed // unless the epoch proves finite
	}
}

func notFiniteAtStart(it catalyst.Iteration) error {
	if it.Index > 0 {
		return nil
	}
	return errors.New("the loss is not finite at the starting point; scale the data")
}

// A stepper feeds a solver from a private copy of the graph on Gorgonia's tape.
type stepper[T catalyst.Float] struct {
	tape          *autodiff.Objective[T]
	solver        gorgonia.Solver
	params        []gorgonia.ValueGrad // views of weights and grad
	weights, grad []T

	random, masks         *rand.Rand
	order, batch          []int
	stepPasses, stepsLeft float64
}

// newStepper takes the batch size as a number of the data's rows. The tape may
// have fewer terms than that, when it takes the rows that the inputs hold all at once.
func newStepper[T catalyst.Float](m Model[T], solver gorgonia.Solver, settings catalyst.Settings[T], rows int) (*stepper[T], error) {
	if solver == nil {
		return nil, errors.New("its function returned a nil solver")
	}
	tape, err := m.Objective(true)
	if err != nil {
		return nil, err
	}
	terms := tape.Len()
	s := &stepper[T]{
		tape: tape, solver: solver, weights: m.Weights, grad: make([]T, len(m.Weights)),
		random: rand.New(rand.NewPCG(settings.Seed, 0)), masks: rand.New(rand.NewPCG(settings.Seed, 1)),
		order: upTo(terms), batch: make([]int, max(min(settings.BatchSize, rows)*terms/rows, 1)),
	}
	run := float64(engine.CapabilitiesOf(tape).RowsRun(len(s.batch)))
	s.stepPasses, s.stepsLeft = run/float64(terms), math.Floor(settings.MaxPasses*float64(terms)/run)
	from := 0
	for i, block := range tape.Blocks() {
		shape := m.Params[i].Shape()
		if block.Size() == 1 { // some solvers fail on a tensor of one value with no axis or several
			shape = tensor.Shape{1}
		}
		view := func(v []T) *tensor.Dense {
			return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(v[from:][:block.Size():block.Size()]))
		}
		s.params, from = append(s.params, valueGrad{view(s.weights), view(s.grad)}), from+block.Size()
	}
	return s, nil
}

// epoch visits the rows in a fresh order, as far as the budget allows, and returns its passes.
func (s *stepper[T]) epoch(ctx context.Context) (passes float64, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the solver panicked: %v", cause)
		}
	}()
	s.tape.Refresh(s.masks.Uint64())
	s.random.Shuffle(len(s.order), func(i, j int) { s.order[i], s.order[j] = s.order[j], s.order[i] })
	for from := 0; from < len(s.order) && s.stepsLeft > 0; from, s.stepsLeft = from+len(s.batch), s.stepsLeft-1 {
		for i := range s.batch { // the last batch wraps round, so that no row is dropped
			s.batch[i] = s.order[(from+i)%len(s.order)]
		}
		if _, err := s.tape.Eval(s.grad, s.weights, s.batch); err != nil {
			return passes, err
		}
		if err := cmp.Or(ctx.Err(), s.solver.Step(s.params)); err != nil {
			return passes, err
		}
		passes += s.stepPasses
	}
	return passes, nil
}

type valueGrad struct{ value, grad *tensor.Dense }

func (v valueGrad) Value() gorgonia.Value         { return v.value }
func (v valueGrad) Grad() (gorgonia.Value, error) { return v.grad, nil }
