package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// mostProbes is the most last steps of a subproblem that measure the control variate.
const mostProbes = 4

// A controlVariate is what makes the inner method SVRG. With the best point as
// the snapshot s, it turns a batch's gradient g into
//
//	d = g − ∇f_B(s) + ∇f(s).
//
// That takes a second gradient, so it is used only once noise limits the steps,
// and while it removes most of the variance, as measured on each subproblem's last steps.
// ∇f(s) reaches every row of a table, so a model that is mostly tables does without.
type controlVariate[T kernel.Float] struct {
	run       *engine.Run[T]
	tables    *tables[T]
	reduced   []T
	threshold float64 // the ratio below which it pays
	ratio     float64 // ‖d‖²/‖g‖²

	plain, left float64 // Σ‖g‖² and Σ‖d‖² of this subproblem's probes
}

func newControlVariate[T kernel.Float](r *engine.Run[T], t *tables[T], threshold float64) controlVariate[T] {
	return controlVariate[T]{run: r, tables: t, reduced: r.Layout.Vector(), threshold: threshold, ratio: 1}
}

// usable reports whether the snapshot's gradient says anything that a batch's does
// not, and can be afforded at every step.
func (v *controlVariate[T]) usable(batch int) bool {
	return batch < len(v.run.All) && v.run.Remask == nil && !v.run.Best.Sampled && !v.tables.outweigh(batch)
}

// pays reports whether the next subproblem should use it.
func (v *controlVariate[T]) pays(batch int, needed bool) bool {
	return v.usable(batch) && (needed && v.ratio < v.threshold || math.IsInf(v.threshold, 1))
}

func (v *controlVariate[T]) reset() { v.plain, v.left = 0, 0 }

// probing reports whether a step of the plan measures it.
func (v *controlVariate[T]) probing(p plan, step int) bool {
	return v.usable(p.batch) && !p.last && step >= p.steps-min(mostProbes, 1+p.steps/16)
}

// apply returns d for a step of the plan, or nil if the plan does not use it. The
// next call reuses its memory.
func (v *controlVariate[T]) apply(grad []T, rows []int, p plan, step int) ([]T, error) {
	probing := v.probing(p, step)
	if !probing && !p.reducing {
		return nil, nil
	}
	snapshot := &v.run.Best
	if _, err := v.run.Eval(v.reduced, snapshot.X, rows); err != nil {
		return nil, err
	}
	kernel.Sub(v.reduced, grad, v.reduced)
	kernel.Add(v.reduced, v.reduced, snapshot.Grad)
	if probing {
		v.plain, v.left = v.plain+v.noise(grad), v.left+v.noise(v.reduced)
	}
	if !p.reducing {
		return nil, nil
	}
	return v.reduced, nil
}

// conclude ends a subproblem's probes.
func (v *controlVariate[T]) conclude() {
	if v.plain > 0 {
		v.ratio = v.left / v.plain
	}
}

// noise returns ‖d‖², less what a prox cancels: a non-smooth penalty keeps its
// block's gradient away from zero, even at the optimum.
func (v *controlVariate[T]) noise(d []T) (squares float64) {
	r := v.run
	for l := range r.Layout.Blocks {
		if _, smooth := r.Penalties.Ridge(l); smooth && v.tables.penalty(l) == nil {
			squares += kernel.SumSquares(r.Layout.Part(d, l))
		} else {
			squares += kernel.SquaredDistance(r.Layout.Part(d, l), r.Layout.Part(r.Best.Grad, l))
		}
	}
	return squares
}
