package catalyst

import (
	"cmp"
	"fmt"
	"math"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const defaultTableBytes = 1 << 30

// Compact is an [Objective] whose row gradients can be rebuilt from a short
// code, which keeps [SAGA]'s table small. A linear model's code is the slope of
// the loss in each output; a dictionary's is the residual and the sparse code.
// Without it, the table holds a whole gradient for each row.
type Compact[T Float] interface {
	// CodeLen returns the number of values in a code, or 0 if there is none.
	CodeLen() int

	// Encode overwrites grad with ∇fᵢ(x) for i = row, and code with its code.
	Encode(grad, code, x []T, row int) error

	// AddDecoded adds scale times the gradient that code stands for to dst. It
	// may leave out a term that is the same for every row, such as a ridge's.
	AddDecoded(dst []T, scale T, code []T, row int)
}

// wholeGradients is the code of any objective: the gradient itself.
type wholeGradients[T Float] struct{ run *engine.Run[T] }

func (w wholeGradients[T]) CodeLen() int { return len(w.run.Best.X) }

func (w wholeGradients[T]) Encode(grad, code, x []T, row int) error {
	_, err := w.run.Terms.Eval(grad, x, w.run.All[row:row+1])
	copy(code, grad)
	return err
}

func (wholeGradients[T]) AddDecoded(dst []T, scale T, code []T, _ int) { kernel.Axpy(dst, scale, code) }

// saga is proximal SAGA, with a table of the last gradient gᵢ of each row:
//
//	z ← prox(z − η·(∇fᵢ(z) + κ(z − center) − gᵢ + mean(g))),  gᵢ ← ∇fᵢ(z)
//
// A call fills the table at its start, unless the scheme says to keep it.
type saga[T Float] struct {
	run                   *engine.Run[T]
	codes                 Compact[T]
	maxBytes              int64
	width                 int
	table                 []T
	current               bool // the next call keeps the table
	mean, direction, grad []T
	rows                  engine.Sampler
}

func newSAGA[T Float](r *engine.Run[T], maxBytes int64) (*saga[T], error) {
	size := len(r.Best.X)
	s := &saga[T]{
		run: r, maxBytes: cmp.Or(maxBytes, defaultTableBytes), codes: wholeGradients[T]{r},
		mean: kernel.Aligned[T](size), direction: kernel.Aligned[T](size), grad: kernel.Aligned[T](size),
	}
	if compact, ok := r.Terms.(Compact[T]); ok && compact.CodeLen() > 0 {
		s.codes = compact
	} else if linear := linearModel(r); linear != nil {
		s.codes = linear
	}
	s.width = s.codes.CodeLen()
	return s, s.allocate()
}

// allocate sizes the table for the present rows, or refuses to.
func (s *saga[T]) allocate() error {
	n := len(s.run.All)
	bytes := float64(n) * float64(s.width) * float64(unsafe.Sizeof(T(0)))
	if bound := min(s.maxBytes, math.MaxInt); bytes > float64(bound) {
		return fmt.Errorf("catalyst: SAGA's table of %d rows × %d values would take %.0f bytes (%.3g GiB), over the bound of %d; use SVRG, which needs no table, or raise MaxTableBytes",
			n, s.width, bytes, bytes/(1<<30), bound)
	}
	if len(s.table) != n*s.width {
		s.table = make([]T, n*s.width)
	}
	return nil
}

func (s *saga[T]) Persist(c *wire.Codec) {
	if wire.Values(c, &s.current); s.current {
		wire.Slice(c, s.table)
	}
}

func (*saga[T]) Kappa(lipschitz float64, n int) float64 { return 3 * lipschitz / float64(4*n-3) }

func (s *saga[T]) Solve(p *subproblem[T], z []T, epochs float64) error {
	if p.lazy != nil {
		return s.solveLazily(p, z, epochs)
	}
	if !s.current {
		if err := s.fill(z); err != nil {
			return err
		}
	}
	batch, perEpoch := p.incrementalBatch(), p.epochSteps(1)
	s.rows.Reset(p.pool.rows(s.run.All))
	for t := range p.epochSteps(epochs) {
		if t%perEpoch == 0 {
			s.average()
		}
		if err := s.visit(z, &p.pool, s.rows.Draw(s.run.Rand, batch)); err != nil {
			return err
		}
		p.addPull(s.direction, z)
		if p.incrementalStep(z, s.direction); !kernel.AllFinite(z) {
			break
		}
	}
	return nil
}

func (s *saga[T]) code(row int) []T { return s.table[row*s.width:][:s.width] }

// encode stores the row's code at z, and leaves its gradient in s.grad.
func (s *saga[T]) encode(z []T, row int) error {
	if err := s.run.Meter.Spend(1); err != nil {
		return err
	}
	return s.codes.Encode(s.grad, s.code(row), z, row)
}

func (s *saga[T]) fill(z []T) error {
	if err := s.allocate(); err != nil {
		return err
	}
	for row := range s.run.All {
		if err := s.encode(z, row); err != nil {
			return err
		}
	}
	return nil
}

// average recomputes the table's mean, from which its updates drift by rounding.
func (s *saga[T]) average() {
	clear(s.mean)
	for row := range s.run.All {
		s.codes.AddDecoded(s.mean, 1/T(len(s.run.All)), s.code(row), row)
	}
}

// visit sets the direction from a batch of rows, and renews their entries.
func (s *saga[T]) visit(z []T, pool *rowPool, rows []int) error {
	ofBatch, ofAll := 1/T(len(rows)), 1/T(len(s.run.All))
	copy(s.direction, s.mean)
	for _, row := range rows {
		weight := ofBatch * T(pool.scale(row))
		s.codes.AddDecoded(s.direction, -weight, s.code(row), row)
		s.codes.AddDecoded(s.mean, -ofAll, s.code(row), row)
		if err := s.encode(z, row); err != nil {
			return err
		}
		s.codes.AddDecoded(s.mean, ofAll, s.code(row), row)
		kernel.Axpy(s.direction, ofBatch, s.grad)
		if weight != ofBatch { // by the code, as what that leaves out has no variance to scale
			s.codes.AddDecoded(s.direction, weight-ofBatch, s.code(row), row)
		}
	}
	return nil
}
