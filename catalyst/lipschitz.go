package catalyst

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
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
	r, err := newRun(ctx, objective, x, Settings[T]{Seed: seed, Workers: 1})
	if err != nil {
		return nil, err
	}
	if err := r.checkStart(); err != nil {
		return nil, err
	}
	found, err := r.rowLipschitz(false)
	if err != nil {
		_, err = r.outcome(err)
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

// spread returns the typical size of a weight in block l.
func (r *run[T]) spread(l int) float64 {
	b := r.blocks[l]
	return math.Sqrt(cmp.Or(kernel.SumSquares(r.part(r.best.x, l))/float64(b.Size()), 2/float64(b.Rows+b.Cols)))
}

func (r *run[T]) randomWeights() []T {
	weights := make([]T, len(r.best.x))
	for l := range r.blocks {
		block, spread := r.part(weights, l), r.spread(l)
		for j := range block {
			block[j] = T(spread * r.rng.NormFloat64())
		}
	}
	return weights
}

// A secant measures how the gradient changes when one block moves from a base point.
type secant[T Float] struct {
	*run[T]
	base, moved point[T] // their positions are equal between measurements
}

func newSecant[T Float](r *run[T], x []T) *secant[T] {
	s := &secant[T]{run: r, base: newPoint[T](len(x)), moved: newPoint[T](len(x))}
	copy(s.base.x, x)
	copy(s.moved.x, x)
	return s
}

// move sets moved.grad to the gradient with block l at the given values, and
// returns the squared distance to them.
func (s *secant[T]) move(l int, to []T, rows []int) (float64, error) {
	from := s.part(s.base.x, l)
	copy(s.part(s.moved.x, l), to)
	_, err := s.eval(s.moved.grad, s.moved.x, rows)
	copy(s.part(s.moved.x, l), from)
	return kernel.SquaredDistance(to, from), err
}

// secantRatio divides two lengths given by their squares, or returns 0 if that is not finite.
func secantRatio(rise, distance float64) float64 {
	if ratio := math.Sqrt(rise / distance); finite(ratio) {
		return ratio
	}
	return 0
}

// steepest returns the largest curvature of the rows' mean within block l, by
// power iteration from a random direction, which it overwrites. base.grad is
// for the same rows.
func (s *secant[T]) steepest(l int, direction []T, rows []int) (float64, error) {
	reach := nearby * s.spread(l) * math.Sqrt(float64(len(direction)))
	var largest float64
	for range powerSteps {
		scale := T(reach / math.Sqrt(kernel.SumSquares(direction)))
		if !finite(float64(scale)) {
			break
		}
		kernel.Axpby(direction, scale, direction, 1, s.part(s.base.x, l))
		distance, err := s.move(l, direction, rows)
		if err != nil {
			return 0, err
		}
		kernel.Sub(direction, s.part(s.moved.grad, l), s.part(s.base.grad, l))
		largest = max(largest, secantRatio(kernel.SumSquares(direction), distance))
	}
	return largest, nil
}

// rowLipschitz is the paper's estimate. A random direction misses most of a
// row's curvature; to sharpen the estimate, each block's steepest row is also
// probed at the start along its steepest direction.
func (r *run[T]) rowLipschitz(sharpen bool) ([]float64, error) {
	r.source.Seed(r.settings.Seed, estimateStream)
	s, second := newSecant(r, r.randomWeights()), r.randomWeights()
	found, worst := make([]float64, len(r.blocks)), make([]int, len(r.blocks))
	for i := range r.all {
		row := r.all[i : i+1]
		if _, err := r.eval(s.base.grad, s.base.x, row); err != nil {
			return nil, err
		}
		for l := range r.blocks {
			distance, err := s.move(l, r.part(second, l), row)
			if err != nil {
				return nil, err
			}
			if ratio := secantRatio(kernel.SquaredDistance(s.moved.grad, s.base.grad), distance); ratio > found[l] {
				found[l], worst[l] = ratio, i
			}
		}
	}
	if sharpen {
		return found, r.sharpenLipschitz(found, worst)
	}
	return found, nil
}

func (r *run[T]) sharpenLipschitz(found []float64, worst []int) error {
	s, direction := newSecant(r, r.best.x), r.randomWeights()
	for l, i := range worst {
		row := r.all[i : i+1]
		if _, err := r.eval(s.base.grad, s.base.x, row); err != nil {
			return err
		}
		steepest, err := s.steepest(l, r.part(direction, l), row)
		if err != nil {
			return err
		}
		found[l] = max(found[l], steepest)
	}
	return nil
}

// meanLipschitz returns constants for steps on the mean of all the rows: each
// block's curvature at the start, times the number of blocks, as all move at once.
func (r *run[T]) meanLipschitz() ([]float64, error) {
	s, direction := newSecant(r, r.best.x), r.randomWeights()
	copy(s.base.grad, r.best.grad)
	found := make([]float64, len(r.blocks))
	for l := range found {
		steepest, err := s.steepest(l, r.part(direction, l), r.all)
		if err != nil {
			return nil, err
		}
		found[l] = steepest * float64(len(found))
	}
	return found, nil
}
