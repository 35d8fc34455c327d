package optimizer

import (
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const defaultPatience = 10

// A stopper does early stopping. Without validation data it does nothing.
type stopper[T catalyst.Float] struct {
	heldOut  *autodiff.Objective[T]
	rows     []int
	patience int

	// The point with the lowest validation loss so far.
	x                      []T
	index                  int
	lowest, loss, gradNorm float64
}

func newStopper[T catalyst.Float](p problem) (*stopper[T], error) {
	s := &stopper[T]{patience: p.patience, lowest: math.Inf(1)}
	if len(p.validation) == 0 {
		return s, nil
	}
	for _, input := range tape.Inputs(p.cost) {
		if p.data[input] != nil && p.validation[input] == nil {
			return nil, fmt.Errorf("input %s has WithData but no WithValidation; give held-out rows for every input", tape.Name(input))
		}
	}
	var err error
	s.heldOut, err = onRowsOrBatches[T](p, autodiff.Config{Data: p.validation, Tape: p.tape, Inference: true})
	if err != nil {
		return nil, fmt.Errorf("validation data: %w", err)
	}
	s.x, s.rows = s.heldOut.InitialWeights(), count(s.heldOut.Len())
	return s, nil
}

// count returns 0, …, n-1.
func count(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// observe scores x, and reports whether there is patience left. Seeing an
// iteration twice, as a resumed run does, changes nothing.
func (s *stopper[T]) observe(it catalyst.Iteration, x []T) (bool, error) {
	if s.heldOut == nil {
		return true, nil
	}
	s.heldOut.Refresh(0) // takes up the constants
	loss, err := s.heldOut.Eval(nil, x, s.rows)
	if err != nil {
		return false, fmt.Errorf("validation data: %w", err)
	}
	if loss < s.lowest {
		copy(s.x, x)
		s.index, s.lowest, s.loss, s.gradNorm = it.Index, loss, it.Loss, it.GradNorm
	}
	return it.Index-s.index < s.patience, nil
}

// restore puts the best point in x, and its figures in result.
func (s *stopper[T]) restore(x []T, result *Result) {
	if !math.IsInf(s.lowest, 1) {
		copy(x, s.x)
		result.ValidationLoss, result.Loss, result.GradNorm = s.lowest, s.loss, s.gradNorm
	}
}

func (s *stopper[T]) persist(c *wire.Codec) {
	c.Ints(&s.index)
	wire.Values(c, &s.lowest, &s.loss, &s.gradNorm)
	wire.Slice(c, s.x)
}
