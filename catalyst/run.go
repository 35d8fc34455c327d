package catalyst

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/team"
)

// A halt is an ordinary end of a run, passed up the stack as an error.
type halt Status

func (h halt) Error() string { return Status(h).String() }

// A point is a position with the loss and the smooth part's gradient there.
type point[T Float] struct {
	x, grad  []T
	loss     float64
	gradNorm float64
}

func newPoint[T Float](size int) point[T] {
	return point[T]{x: make([]T, size), grad: make([]T, size)}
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
	settings  Settings[T]
	blocks    []Block
	team      *team.Team
	sum       *summer[T]

	// best.x is the caller's slice. It changes only when a point is accepted.
	best point[T]

	// rng is reseeded from the seed and the index of each outer iteration, so
	// it has no state to save.
	rng    *rand.Rand
	source *rand.PCG

	all    []int // 0, …, n-1
	index  int   // of the outer iteration
	passes float64
	clock  clock
}

// eval is the objective's Eval, metered and shared among the workers.
func (r *run[T]) eval(grad, x []T, rows []int) (float64, error) {
	cost := float64(len(rows))
	if grad == nil {
		cost /= 2
	}
	if err := r.spend(cost); err != nil {
		return 0, err
	}
	return r.sum.eval(grad, x, rows)
}

// spend counts that many per-row gradients, or halts if they are not to be had.
func (r *run[T]) spend(rows float64) error {
	if r.ctx.Err() != nil {
		return halt(Canceled)
	}
	passes := r.passes + rows/float64(len(r.all))
	if r.index > 0 && passes > r.settings.MaxPasses*(1+1e-9) {
		return halt(BudgetSpent)
	}
	r.passes = passes
	if r.settings.Tick != nil {
		defer r.clock.pause()()
		r.settings.Tick(rows)
	}
	return nil
}

// measure evaluates the loss and the gradient at p.x over all the rows.
func (r *run[T]) measure(p *point[T]) error {
	loss, err := r.eval(p.grad, p.x, r.all)
	if err != nil {
		return err
	}
	var squares float64
	for _, g := range p.grad {
		squares += float64(g) * float64(g)
	}
	p.loss, p.gradNorm = loss, math.Sqrt(squares)
	return nil
}

// A clock measures a run's own time.
type clock struct{ start time.Time }

func (c *clock) seconds() float64 { return time.Since(c.start).Seconds() }

// pause stops the clock until its result is called.
func (c *clock) pause() func() {
	from := time.Now()
	return func() { c.start = c.start.Add(time.Since(from)) }
}
