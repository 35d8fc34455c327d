// Package lazy lets SVRG, SAGA and coordinate descent take the steps that they would on
// dense rows, in time that grows with a sparse row's non-zeros and not with its width.
package lazy

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// An Iterate is a point z of a linear model, under the steps
//
//	z ← prox(z − η·(Σ row·correction + drift + ridge·z + κ·(z − center))).
//
// A weight catches up on the steps that left its feature out when a row next needs it.
type Iterate[T kernel.Float] struct {
	problem *engine.Problem[T]
	model   *csr.Linear[T]

	z, center, drift   []T
	weights, intercept block
	now                int
	updated            []int // the step that each feature's weights have reached
	touched            []int
}

// A block is what the steps do to the weights, or to the intercept.
type block struct {
	recurrence
	first       int // in z
	step, kappa float64
}

// New returns an iterate for a problem, or nil unless that is a linear model of sparse
// rows whose penalties act on each weight alone.
func New[T kernel.Float](p *engine.Problem[T]) *Iterate[T] {
	if p.Sparse == nil {
		return nil
	}
	for l := range p.Layout.Blocks {
		if !p.Penalties.Separable(l) {
			return nil
		}
	}
	return &Iterate[T]{problem: p, model: p.Sparse, updated: make([]int, p.Sparse.Rows().Cols)}
}

// Begin starts on up to so many steps from z, with a length and a κ for each block. Until
// Finish, drift may change only at the features of the latest step's rows.
func (it *Iterate[T]) Begin(z, center, drift []T, lengths, kappas []float64, steps int) {
	it.z, it.center, it.drift, it.now = z, center, drift, 0
	clear(it.updated)
	for l, step := range lengths {
		b, lag := &it.weights, steps
		if l == it.model.Intercept {
			b, lag = &it.intercept, 0
		}
		b.first, b.step, b.kappa = it.problem.Layout.Offset(l), step, kappas[l]
		b.reset(it.problem.Penalties.Entry(l), 1-step*(kappas[l]+it.model.Ridge[l]), step, lag)
	}
}

// shift returns what a step adds to z[at], apart from its rows and from z itself.
func (it *Iterate[T]) shift(b *block, at int) float64 {
	if b.kappa == 0 {
		return -b.step * float64(it.drift[at])
	}
	return b.step * (b.kappa*float64(it.center[at]) - float64(it.drift[at]))
}

func (it *Iterate[T]) catchUp(feature int) {
	b, k, lag := &it.weights, it.model.Outputs, it.now-it.updated[feature]
	for at := b.first + feature*k; lag > 0 && at < b.first+(feature+1)*k; at++ {
		it.z[at] = T(b.after(float64(it.z[at]), it.shift(b, at), lag))
	}
	it.updated[feature] = it.now
}

// Touch brings the weights that rows read up to date.
func (it *Iterate[T]) Touch(rows []int) {
	data := it.model.Rows()
	for _, i := range rows {
		indices, _ := data.Row(i)
		for _, j := range indices {
			it.catchUp(j)
		}
	}
}

// Step takes a step on rows that have just been touched. It overwrites corrections.
func (it *Iterate[T]) Step(rows []int, corrections []T) {
	data, k := it.model.Rows(), it.model.Outputs
	it.now, it.touched = it.now+1, it.touched[:0]
	for _, i := range rows {
		indices, _ := data.Row(i)
		for _, j := range indices {
			if it.updated[j] < it.now {
				it.updated[j], it.touched = it.now, append(it.touched, j)
			}
		}
	}
	for c := 0; c < k && it.model.Intercept >= 0; c++ {
		b, sum := &it.intercept, 0.0
		for r := range rows {
			sum += float64(corrections[r*k+c])
		}
		it.z[b.first+c] = T(b.prox(b.keep*float64(it.z[b.first+c]) + it.shift(b, b.first+c) - b.step*sum))
	}
	b := &it.weights
	for _, j := range it.touched {
		for at := b.first + j*k; at < b.first+(j+1)*k; at++ {
			it.z[at] = T(b.keep*float64(it.z[at]) + it.shift(b, at))
		}
	}
	kernel.Scale(corrections, T(-b.step), corrections)
	data.AddOuter(it.z[b.first:], corrections, k, rows)
	for _, j := range it.touched {
		for at := b.first + j*k; at < b.first+(j+1)*k; at++ {
			it.z[at] = T(b.prox(float64(it.z[at])))
		}
	}
}

// Finish brings all of z up to date.
func (it *Iterate[T]) Finish() {
	for j := range it.updated {
		it.catchUp(j)
	}
}
