package catalyst

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/precision"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

const (
	// nearby is the length of a probe of local curvature, relative to the weights.
	nearby = 0.01
	// powerSteps is the number of power iterations in such a probe.
	powerSteps = 6
	// estimateStream is a stream of random numbers that no outer iteration uses.
	estimateStream = math.MaxUint64
)

// EstimateLipschitz returns one L for each block, as in the paper's "Initial
// estimates of L". It draws two random sets of weights, changes one block at a
// time from the first to the second, and takes the largest ratio over the rows of
// the change in gradient to the change in weights. It costs one pass, and one
// more for each block. The [Paper] schedule finds the same values from the same seed.
//
// x gives only the scale: a block is drawn with the root mean square that it
// has in x, or with Glorot's if that is zero. The ratio is a lower bound, and can
// be far below the true constant. A block that shows no curvature gets the
// largest L of the others, or 1.
func EstimateLipschitz[T Float](ctx context.Context, objective Objective[T], x []T, seed uint64) ([]float64, error) {
	return precision.Pick[func(context.Context, Objective[T], []T, uint64) ([]float64, error)](estimators)(ctx, objective, x, seed)
}

var estimators = precision.Both{Single: estimateLipschitz[float32], Double: estimateLipschitz[float64]}

func estimateLipschitz[T Float](ctx context.Context, objective Objective[T], x []T, seed uint64) ([]float64, error) {
	plan, err := planFor(objective, x, Settings[T]{MaxPasses: math.Inf(1), Seed: seed, Workers: 1})
	if err != nil {
		return nil, err
	}
	r, err := plan.NewRun(ctx, objective, x)
	if err != nil {
		return nil, err
	}
	if err := r.CheckStart(); err != nil {
		return nil, err
	}
	found, err := rowLipschitz(r, false, nil)
	if err != nil {
		_, err = solve.Outcome(ctx, err)
		return nil, err
	}
	return fillFlat(found), nil
}

// fillFlat gives a constant to the blocks that showed no curvature.
func fillFlat(found []float64) []float64 {
	largest := slices.Max(found)
	for l := range found {
		found[l] = cmp.Or(found[l], largest, 1)
	}
	return found
}

// typicalWeight returns the typical size of a weight in block l.
func typicalWeight[T Float](r *engine.Run[T], l int) float64 {
	b := r.Layout.Blocks[l]
	return math.Sqrt(cmp.Or(kernel.SumSquares(r.Layout.Part(r.Best.X, l))/float64(b.Size()), 2/float64(b.Rows+b.Cols)))
}

func randomWeights[T Float](r *engine.Run[T]) []T {
	weights := make([]T, len(r.Best.X))
	for l := range r.Layout.Blocks {
		block, spread := r.Layout.Part(weights, l), typicalWeight(r, l)
		for j := range block {
			block[j] = T(spread * r.Rand.NormFloat64())
		}
	}
	return weights
}

// A secant measures how the gradient changes when one block moves from a base point.
type secant[T Float] struct {
	run         *engine.Run[T]
	base, moved engine.Point[T] // their positions are equal between measurements
}

func newSecant[T Float](r *engine.Run[T], x []T) *secant[T] {
	s := &secant[T]{run: r, base: engine.NewPoint[T](len(x)), moved: engine.NewPoint[T](len(x))}
	copy(s.base.X, x)
	copy(s.moved.X, x)
	return s
}

// move sets moved.Grad to the gradient with block l at the given values, and
// returns the squared distance to them.
func (s *secant[T]) move(l int, to []T, rows []int) (float64, error) {
	from := s.run.Layout.Part(s.base.X, l)
	copy(s.run.Layout.Part(s.moved.X, l), to)
	_, err := s.run.Eval(s.moved.Grad, s.moved.X, rows)
	copy(s.run.Layout.Part(s.moved.X, l), from)
	return kernel.SquaredDistance(to, from), err
}

// secantRatio divides two lengths given by their squares, or returns 0 if that is not finite.
func secantRatio(rise, distance float64) float64 {
	if ratio := math.Sqrt(rise / distance); kernel.Finite(ratio) {
		return ratio
	}
	return 0
}

// steepest returns the largest curvature of the rows' mean within block l, by
// power iteration from a random direction, which it overwrites. base.Grad is
// for the same rows.
func (s *secant[T]) steepest(l int, direction []T, rows []int) (float64, error) {
	offset := nearby * typicalWeight(s.run, l) * math.Sqrt(float64(len(direction)))
	var largest float64
	for range powerSteps {
		scale := T(offset / math.Sqrt(kernel.SumSquares(direction)))
		if !kernel.Finite(float64(scale)) {
			break
		}
		kernel.Axpby(direction, scale, direction, 1, s.run.Layout.Part(s.base.X, l))
		distance, err := s.move(l, direction, rows)
		if err != nil {
			return 0, err
		}
		kernel.Sub(direction, s.run.Layout.Part(s.moved.Grad, l), s.run.Layout.Part(s.base.Grad, l))
		largest = max(largest, secantRatio(kernel.SumSquares(direction), distance))
	}
	return largest, nil
}

// rowLipschitz is the paper's estimate. A random direction misses most of a
// row's curvature; to sharpen the estimate, each block's steepest row is also
// probed at the start along its steepest direction. Given a pool, it splits any
// heavy rows there.
func rowLipschitz[T Float](r *engine.Run[T], sharpen bool, pool *rowPool) ([]float64, error) {
	r.Reseed(estimateStream)
	found, worst := make([]float64, len(r.Layout.Blocks)), make([]int, len(r.Layout.Blocks))
	secants, ratios := rowSecants[T], make([][]float64, len(found))
	if r.Sparse != nil {
		secants = sparseRowSecants
	}
	err := secants(r, randomWeights(r), randomWeights(r), func(l, row int, ratio float64) {
		if ratio > found[l] {
			found[l], worst[l] = ratio, row
		}
		if pool != nil {
			ratios[l] = append(ratios[l], ratio)
		}
	})
	if err == nil && sharpen {
		err = sharpenLipschitz(r, found, worst)
	}
	if err == nil && pool != nil {
		err = splitHeavyRows(r, pool, found, ratios)
	}
	return found, err
}

// rowSecants notes, for each row and block, the change in the row's gradient over that
// in the block, when the block alone moves from base to second.
func rowSecants[T Float](r *engine.Run[T], base, second []T, note func(l, row int, ratio float64)) error {
	s := newSecant(r, base)
	for i := range r.All {
		row := r.All[i : i+1]
		if _, err := r.Eval(s.base.Grad, s.base.X, row); err != nil {
			return err
		}
		for l := range r.Layout.Blocks {
			distance, err := s.move(l, r.Layout.Part(second, l), row)
			if err != nil {
				return err
			}
			note(l, i, secantRatio(kernel.SquaredDistance(s.moved.Grad, s.base.Grad), distance))
		}
	}
	return nil
}

func sharpenLipschitz[T Float](r *engine.Run[T], found []float64, worst []int) error {
	s, direction := newSecant(r, r.Best.X), randomWeights(r)
	for l, i := range worst {
		row := r.All[i : i+1]
		if _, err := r.Eval(s.base.Grad, s.base.X, row); err != nil {
			return err
		}
		steepest, err := s.steepest(l, r.Layout.Part(direction, l), row)
		if err != nil {
			return err
		}
		found[l] = max(found[l], steepest)
	}
	return nil
}

// meanLipschitz returns constants for steps on the mean of all the rows: each
// block's curvature at the start, times the number of blocks, as all move at once.
func meanLipschitz[T Float](r *engine.Run[T]) ([]float64, error) {
	s, direction := newSecant(r, r.Best.X), randomWeights(r)
	copy(s.base.Grad, r.Best.Grad)
	found := make([]float64, len(r.Layout.Blocks))
	for l := range found {
		steepest, err := s.steepest(l, r.Layout.Part(direction, l), r.All)
		if err != nil {
			return nil, err
		}
		found[l] = steepest * float64(len(found))
	}
	return found, nil
}
