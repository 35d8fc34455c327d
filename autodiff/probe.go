package autodiff

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// probeScales multiply the weights in successive start-up probes. The smaller
// ones are for costs that overflow or saturate at the starting weights.
var probeScales = []float64{1, 0.3, 1e-2, 1e-4, 1e-8}

// probeWeights returns scale times a random point near the starting weights.
// Each keeps its sign, and none is zero, where gradients vanish and kinks meet.
func (o *Objective[T]) probeWeights(random *rand.Rand, scale float64) []T {
	x := make([]T, 0, len(o.start))
	for _, block := range o.blocks {
		for _, w := range o.start[len(x):][:block.Size()] {
			u := random.Float64() - 0.5
			x = append(x, T(scale*cmp.Or(float64(w)*(1+u/4), u/math.Sqrt(float64(block.Rows)))))
		}
	}
	return x
}

// probeRows returns count rows spread evenly over the data, from a random one.
func (o *Objective[T]) probeRows(random *rand.Rand, count int) []int {
	rows, n := make([]int, count), o.Len()
	for i, row := 0, random.IntN(n); i < count; i, row = i+1, (row+max(n/count, 1))%n {
		rows[i] = row
	}
	return rows
}

// sample is a loss with its gradient.
type sample[T catalyst.Float] struct {
	loss float64
	grad []T
}

func (s sample[T]) finite() bool { return kernel.Finite(s.loss) && kernel.AllFinite(s.grad) }

func sampleTape[T catalyst.Float](e *tape.Evaluator[T], x []T, rows []int) (s sample[T], err error) {
	s.grad = make([]T, len(x))
	s.loss, err = e.Eval(s.grad, x, rows)
	return s, err
}

// tolerance is the relative gap that rounding may leave between two ways to
// evaluate a batch. In float64 it allows for the steps in Gorgonia's softplus.
func (o *Objective[T]) tolerance() float64 {
	epsilon := kernel.Epsilon[T]()
	return max(4*math.Sqrt(epsilon), 1e-6) + epsilon*float64(o.problem.Data.Batch)
}

func norm[T catalyst.Float](x []T) float64 { return math.Sqrt(kernel.SumSquares(x)) }

func distance[T catalyst.Float](x, y []T) float64 { return math.Sqrt(kernel.SquaredDistance(x, y)) }
