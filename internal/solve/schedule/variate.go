package schedule

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// A controlVariate is what makes the inner method SVRG. With the best point as
// the snapshot s, it turns a batch's gradient g into
//
//	d = g − ∇f_B(s) + ∇f(s).
//
// That takes a second gradient, and adds noise while the steps go far from s. So it
// is used only once subproblems have failed, which shows that noise outweighs progress.
// ∇f(s) reaches every row of a table, so a model that is mostly tables does without.
type controlVariate[T kernel.Float] struct {
	run     *engine.Run[T]
	tables  *tables[T]
	reduced []T

	setbacks, patience int // failed subproblems so far, and those after which it is used
	steps, used        int // all the steps so far, and those that used it
}

// pays reports whether the next subproblem should use it. The snapshot's gradient must
// say something that a batch's does not, and be affordable at every step.
func (v *controlVariate[T]) pays(batch int) bool {
	return v.setbacks >= v.patience && batch < len(v.run.All) && v.run.Remask == nil && !v.run.Best.Sampled && !v.tables.outweigh(batch)
}

// apply returns d for a step, or nil unless it is reducing. The next call reuses its memory.
func (v *controlVariate[T]) apply(grad []T, rows []int, reducing bool) ([]T, error) {
	if v.steps++; !reducing {
		return nil, nil
	}
	if v.used++; v.reduced == nil {
		v.reduced = v.run.Layout.Vector()
	}
	snapshot := &v.run.Best
	if _, err := v.run.Eval(v.reduced, snapshot.X, rows); err != nil {
		return nil, err
	}
	kernel.Sub(v.reduced, grad, v.reduced)
	kernel.Add(v.reduced, v.reduced, snapshot.Grad)
	return v.reduced, nil
}
