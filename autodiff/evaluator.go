package autodiff

import (
	"sync"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/run"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	blocks "github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/lazy"
)

// An evaluator computes an objective's terms. The methods of [Objective] reach [compiled]
// and [taped] through it alone, so that a user's package does not compile them again.
type evaluator[T catalyst.Float] interface {
	eval(grad, x []T, rows []int) (float64, error)
	// evalProximal is eval with Σₗ kappa[l]/2·‖xₗ − centerₗ‖² added.
	evalProximal(grad, x []T, rows []int, center []T, kappa []float64) (float64, error)
	// fork returns nil if that would not be safe.
	fork() evaluator[T]
	// setKey draws the masks again, and refresh reads the constants again.
	setKey(key uint64)
	refresh() error
	// capabilities returns those of o, which it evaluates.
	capabilities(o *Objective[T]) engine.Capabilities[T]
}

// offer keeps the embedded field's name unexported.
type offer[T catalyst.Float] = engine.Offer[T]

// evaluatedBy gives o its evaluator, offers their capabilities to the solver, and returns o.
func (o *Objective[T]) evaluatedBy(e evaluator[T]) *Objective[T] {
	c := e.capabilities(o)
	c.EvalProximal, c.Roles = o.evalProximal, func() []blocks.Role { return analysis.Roles(o.problem.Cost, o.problem.Params) }
	if o.random {
		c.Remask = o.remask
	}
	o.evaluator, o.offer = e, engine.NewOffer(o, c)
	return o
}

func (o *Objective[T]) remask(salt uint64) {
	o.problem.Key = o.key ^ salt
	o.evaluator.setKey(o.problem.Key)
}

func (o *Objective[T]) evalProximal(grad, x []T, rows []int, center []T, kappa []float64) (float64, error) {
	if err := o.checkCall(grad, x, rows); err != nil {
		return 0, err
	}
	loss, err := o.evaluator.evalProximal(grad, x, rows, center, kappa)
	return loss, prefix(err)
}

// compiled evaluates on the vector kernels.
type compiled[T catalyst.Float] struct {
	*run.Program[T]
	blocks []catalyst.Block
}

func newCompiled[T catalyst.Float](o *Objective[T]) (compiled[T], error) {
	p := o.problem
	program, err := run.Compile[T](p.Cost, compile.Source{Params: p.Params, Data: p.Data, Inference: p.Inference})
	return compiled[T]{program, o.blocks}, err
}

func (p compiled[T]) eval(grad, x []T, rows []int) (float64, error) {
	return p.Eval(grad, x, rows), p.Err()
}

func (p compiled[T]) evalProximal(grad, x []T, rows []int, center []T, kappa []float64) (float64, error) {
	loss, from := p.Eval(grad, x, rows), 0
	for l, block := range p.blocks {
		to := from + block.Size()
		loss += kappa[l] / 2 * kernel.SquaredDistance(x[from:to], center[from:to])
		for i := from; i < to && grad != nil; i++ {
			grad[i] += T(kappa[l]) * (x[i] - center[i])
		}
		from = to
	}
	return loss, p.Err()
}

func (p compiled[T]) fork() evaluator[T] { return compiled[T]{p.Fork(), p.blocks} }
func (p compiled[T]) setKey(key uint64)  { p.SetKey(key) }
func (p compiled[T]) refresh() error     { return p.Refresh() }

func (p compiled[T]) capabilities(o *Objective[T]) engine.Capabilities[T] {
	return engine.Capabilities[T]{
		Embeddings: p.Embeddings(), Support: p.Support, RowWork: p.RowWork(), Sparse: p.SparseLinear(), Unread: p.Unread(),
		Linear: sync.OnceValue(p.linear), Curvature: p.curvature, Convexity: p.Convexity,
		SetStatistics: func(x []T) error { return prefix(p.SetStatistics(x)) },
		Bound:         func() (engine.Refreshable[T], error) { return bound(o) },
		EvalWithin: func(grad, x []T, rows []int, support blocks.Support) (float64, error) {
			if err := o.checkCall(grad, x, rows); err != nil {
				return 0, err
			}
			return p.EvalWithin(grad, x, rows, support), prefix(p.Err())
		},
	}
}

func (p compiled[T]) linear() engine.Linear[T] {
	if linear := p.Linear(); linear != nil {
		return linear
	}
	if sparse := p.SparseLinear(); sparse != nil {
		return lazy.NewLinear(sparse)
	}
	return nil
}

func (p compiled[T]) curvature() engine.Curvature[T] {
	if curvature := p.Curvature(); curvature != nil {
		return curvature
	}
	return nil
}

// taped evaluates with Gorgonia's ops. For a κ term it runs the graph of [NewProximalGraph].
type taped[T catalyst.Float] struct{ *tape.Evaluator[T] }

func (e taped[T]) eval(grad, x []T, rows []int) (float64, error) { return e.Eval(grad, x, rows) }

func (e taped[T]) evalProximal(grad, x []T, rows []int, center []T, kappa []float64) (float64, error) {
	return e.EvalProximal(grad, x, rows, center, kappa)
}

func (e taped[T]) fork() evaluator[T] {
	if fork := e.Fork(); fork != nil {
		return taped[T]{fork}
	}
	return nil
}

// The tape reads the key and the constants from its problem as it runs.
func (taped[T]) setKey(uint64)  {}
func (taped[T]) refresh() error { return nil }

func (e taped[T]) capabilities(o *Objective[T]) engine.Capabilities[T] {
	return engine.Capabilities[T]{
		Draws:         engine.Draws{RowsRun: e.RowsRun},
		SetStatistics: func(x []T) error { return prefix(tape.SetStatistics(o.problem, x)) },
		Bound:         func() (engine.Refreshable[T], error) { return bound(o) },
	}
}
