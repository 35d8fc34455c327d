package baseline

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// rootFloor is the ε that Adam and AdaGrad add to the root they divide by.
const rootFloor = 1e-8

// moments is the state that every rule starts from. They share one saved form,
// though not all use all of it.
type moments[T kernel.Float] struct {
	problem      *engine.Problem[T]
	mean, square []T // of the gradients
	updates      int
}

func newMoments[T kernel.Float](p *engine.Problem[T]) moments[T] {
	return moments[T]{problem: p, mean: p.Layout.Vector(), square: p.Layout.Vector()}
}

func (*moments[T]) GradientPoint(x []T) []T { return x }

func (*moments[T]) Preparing() bool { return false }

func (m *moments[T]) Reset() {
	clear(m.mean)
	clear(m.square)
	m.updates = 0
}

func (m *moments[T]) Persist(c *wire.Codec, damping *float64) {
	c.Ints(&m.updates)
	wire.Values(c, damping)
	wire.Slice(c, m.mean)
	wire.Slice(c, m.square)
}

// matrix returns block l of v.
func (m *moments[T]) matrix(v []T, l int) kernel.Matrix[T] {
	block := m.problem.Layout.Blocks[l]
	return kernel.Dense(m.problem.Layout.Part(v, l), block.Rows, block.Cols)
}

// proxEach applies the prox with each coordinate's own step, rate/(√square + floor).
func (m *moments[T]) proxEach(x, scratch []T, rate, floor float64) {
	layout, penalties := m.problem.Layout, m.problem.Penalties
	for l := range layout.Blocks {
		if penalties.On(l) {
			steps := layout.Part(scratch, l)
			kernel.Fill(steps, 1)
			kernel.DivRoot(steps, steps, layout.Part(m.square, l), T(floor))
			penalties.ProxEach(l, layout.Part(x, l), T(rate), steps)
		}
	}
}
