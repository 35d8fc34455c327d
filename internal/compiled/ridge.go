package compiled

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// freeRidge is the part of a cost that no row enters, where that is a sum of a
// quadratic in each parameter: a ridge that the user wrote into the graph.
type freeRidge struct {
	ridgeGradients []*value // by parameter
	ridgePlan      *plan    // nil if there is no such part, or it is more than a ridge
}

func (b *builder) findRidge(terms []term, params []*value) freeRidge {
	free := slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return t.of.perRow || !t.of.trained })
	if len(free) == 0 {
		return freeRidge{}
	}
	gradients := b.differentiate(b.seeds(free), params...)
	if !b.isRidge(gradients, params) {
		return freeRidge{}
	}
	return freeRidge{gradients, b.newPlan(nil, gradients...)}
}

// ridge returns the second derivative of those terms in each parameter, or nil, and
// whether they are least at zero.
func (c *code[T]) ridge() (weights []float64, centred bool) {
	if c.ridgePlan == nil {
		return nil, true
	}
	m, x := newMachine(c, c.ridgePlan), make([]T, c.offsets[len(c.offsets)-1])
	weights = make([]float64, len(x))
	addGradient := func(at T, sign float64) {
		kernel.Fill(x, at)
		m.begin(x, 1)
		for id, g := range c.ridgeGradients {
			kernel.Accumulate(weights[c.offsets[id]:c.offsets[id+1]], sign, m.at(g))
		}
	}
	addGradient(0, -1)
	centred = kernel.SumSquares(weights) == 0
	addGradient(1, 1)
	return weights, centred
}

// isRidge reports whether each entry of the gradients is an affine function of that entry of params alone.
func (b *builder) isRidge(gradients, params []*value) bool {
	for id, gradient := range gradients {
		for _, v := range b.needed(gradient) {
			scales := v.op == opMul && v.args[0].trained != v.args[1].trained
			if v.trained && v != params[id] && v.op != opAffine && v.op != opAdd && v.op != opSub && !scales {
				return false
			}
		}
	}
	return true
}
