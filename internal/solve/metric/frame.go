package metric

import (
	"math"
	"math/rand/v2"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// frameRank is the directions of a frame.
const frameRank = 4

// A frame follows only the leading eigenvectors U of a long panel's covariance. Its coordinates
// are those of the panel with U taken out, and then gain times those along U:
//
//	g ↦ (g − UᵀU·g, gain·U·g)
//
// That removes the few directions that hold the steps of all the others back, such as the mean of
// a ReLU's outputs, for a few multiplications a weight. The rest keep their own variances. The gain
// widens the trust region along U, and cancels in the metric's first term.
type frame[T kernel.Float] struct {
	directions[T] // whose covariance is U times the panel's
	gain          T
	square        kernel.Matrix[T] // scratch
}

func newFrame[T kernel.Float](n int, gain float64) *frame[T] {
	f := &frame[T]{newDirections[T](frameRank, n), T(gain), kernel.NewMatrix[T](frameRank, frameRank)}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range f.vectors.Data {
		f.vectors.Data[i] = T(random.Float32() - 0.5)
	}
	kernel.Fill(f.vectors.Row(0), 1)
	f.advance()
	return f
}

// parts cuts a matrix in the frame's coordinates.
func (f *frame[T]) parts(s side, m kernel.Matrix[T]) (rest, along kernel.Matrix[T]) {
	return span(s, m, 0, f.vectors.Cols), span(s, m, f.vectors.Cols, f.vectors.Cols+frameRank)
}

func (f *frame[T]) enter(s side, dst, src kernel.Matrix[T], scale T) {
	rest, along := f.parts(s, dst)
	mix(s, along, f.vectors, f.transposed, src, scale*f.gain, 0, along)
	mix(s, rest, f.transposed, f.vectors, along, -1/f.gain, scale, src)
}

func (f *frame[T]) leave(s side, dst, src kernel.Matrix[T]) {
	rest, along := f.parts(s, src)
	mix(s, along, f.vectors, f.transposed, rest, -1, f.gain, along)
	mix(s, dst, f.transposed, f.vectors, along, 1, 1, rest)
}

func (f *frame[T]) observe(s side, g kernel.Matrix[T], memory T) {
	rest, along := f.parts(s, g)
	gram(s, f.covariance, along, rest, 1-memory, memory)
	gram(s, f.square, along, along, (1-memory)/f.gain, 0)
	kernel.Gemm(f.covariance, f.square, f.vectors, kernel.AB, 1, 1)
}

// advance takes one step of orthogonal iteration.
func (f *frame[T]) advance() {
	next := kernel.Dense(f.transposed.Data, frameRank, f.vectors.Cols)
	for i := range frameRank {
		size := math.Sqrt(kernel.SumSquares(f.covariance.Row(i)))
		// A little of the old direction keeps the rows independent where the covariance is singular.
		kernel.Axpby(next.Row(i), T(1/max(size, 1e-30)), f.covariance.Row(i), 1e-3, f.vectors.Row(i))
	}
	if orthonormalize(next, f.square.Data) {
		copy(f.vectors.Data, next.Data)
	}
	kernel.Transpose(f.transposed, f.vectors)
}

// follow does nothing, since most coordinates hardly change.
func (*frame[T]) follow(side, kernel.Matrix[T], kernel.Matrix[T], bool) {}
