package catalyst

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/team"
)

// A halt is an ordinary end of a run, passed up the stack as an error.
type halt Status

func (h halt) Error() string { return Status(h).String() }

// A point is a position with the loss and the smooth part's gradient there.
type point[T Float] struct {
	x, grad  []T
	loss     float64 // with the penalties
	gradNorm float64 // dist(0, ∂f(x))
}

func newPoint[T Float](size int) point[T] {
	return point[T]{x: kernel.Aligned[T](size), grad: kernel.Aligned[T](size)}
}

func (p *point[T]) set(q *point[T]) {
	copy(p.x, q.x)
	copy(p.grad, q.grad)
	p.loss, p.gradNorm = q.loss, q.gradNorm
}

// A run is what every scheme shares: the objective behind a meter, the best
// point, the workers and the random numbers.
type run[T Float] struct {
	ctx       context.Context
	objective Objective[T]
	shortcuts hook.Shortcuts[T]
	settings  Settings[T]
	onTick    func(rows float64) // or nil
	blocks    []Block
	offsets   []int            // where each block starts, and then len(x)
	penalties []regularizer[T] // one for each block; nil where there is none
	team      *team.Team
	sum       *summer[T]

	// best.x is the caller's slice. It changes only when a point is accepted.
	best point[T]

	// rng is reseeded from the seed and the index of each outer iteration, so
	// it has no state to save.
	rng    *rand.Rand
	source *rand.PCG

	all       []int // 0, …, n-1
	index     int   // of the outer iteration
	refreshed bool  // the terms changed as this iteration began

	// passes is opened + spent/n. Rows are added up apart from it, so that
	// millions of small steps do not add up their rounding errors.
	passes, opened, spent float64
	clock                 clock
}

// part returns block l of a vector laid out like x.
func (r *run[T]) part(v []T, l int) []T { return v[r.offsets[l]:r.offsets[l+1]] }

// linear returns the linear model that a graph compiled to, or nil.
func (r *run[T]) linear() hook.Linear[T] {
	if r.shortcuts.Linear == nil {
		return nil
	}
	return r.shortcuts.Linear()
}

// eval is the objective's Eval, metered and shared among the workers.
func (r *run[T]) eval(grad, x []T, rows []int) (float64, error) {
	cost := evalCost(grad, rows)
	if err := r.count(cost); err != nil {
		return 0, err
	}
	return r.sum.eval(grad, x, rows, func(share float64) error { return r.tick(share * cost) })
}

// evalCost returns the per-row gradients that an evaluation counts for.
func evalCost[T Float](grad []T, rows []int) float64 {
	if grad == nil {
		return float64(len(rows)) / 2
	}
	return float64(len(rows))
}

// spend counts and announces work that is done in one piece.
func (r *run[T]) spend(rows float64) error {
	if err := r.count(rows); err != nil {
		return err
	}
	return r.tick(rows)
}

// count adds that many per-row gradients to the passes, or halts if they are not to be had.
func (r *run[T]) count(rows float64) error {
	if r.ctx.Err() != nil {
		return halt(Canceled)
	}
	passes := r.opened + (r.spent+rows)/float64(len(r.all))
	if r.index > 0 && passes > r.settings.MaxPasses*(1+1e-9) {
		return halt(BudgetSpent)
	}
	r.passes, r.spent = passes, r.spent+rows
	return nil
}

// tick announces a piece of work, and halts if the context has ended.
func (r *run[T]) tick(rows float64) error {
	if r.onTick != nil {
		from := time.Now()
		r.onTick(rows)
		r.clock.skip(from)
	}
	if r.ctx.Err() != nil {
		return halt(Canceled)
	}
	return nil
}

// measure evaluates p.x over all the rows. If the position, the loss or the
// gradient is not finite, the loss is +Inf, so that no test accepts the point.
// A baseline does not use the answer, and is charged neither passes nor time.
func (r *run[T]) measure(p *point[T]) error {
	if !kernel.AllFinite(p.x) {
		p.loss, p.gradNorm = math.Inf(1), math.Inf(1)
		return nil
	}
	var loss float64
	var err error
	if r.settings.isBaseline() {
		defer r.clock.skip(time.Now())
		loss, err = r.sum.eval(p.grad, p.x, r.all, func(float64) error { return nil })
	} else {
		loss, err = r.eval(p.grad, p.x, r.all)
	}
	if err == nil {
		r.complete(p, loss)
	}
	return err
}

// complete fills in p from its gradient and the smooth part's loss.
func (r *run[T]) complete(p *point[T], smooth float64) {
	var squares float64
	for l := range r.blocks {
		squares += r.residual(l, r.part(p.x, l), r.part(p.grad, l))
	}
	p.loss, p.gradNorm = smooth+r.penalty(p.x), math.Sqrt(squares)
	if !finite(p.loss) || !finite(p.gradNorm) || !kernel.AllFinite(p.grad) {
		p.loss, p.gradNorm = math.Inf(1), math.Inf(1)
	}
}

// roundoff returns the relative spacing of T's values.
func roundoff[T Float]() float64 {
	if _, single := any(T(0)).(float32); single {
		return 0x1p-23
	}
	return 0x1p-52
}

// A clock measures a run's own time.
type clock struct{ start time.Time }

func (c *clock) seconds() float64 { return time.Since(c.start).Seconds() }

// skip leaves out the time since from.
func (c *clock) skip(from time.Time) { c.start = c.start.Add(time.Since(from)) }
