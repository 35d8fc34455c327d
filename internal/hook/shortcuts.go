package hook

import (
	"github.com/fourwd-catalyst/fourwd/internal/csr"
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/layout"
)

// Shortcuts are a graph's ways around its Eval and its Refresh. Any may be nil.
type Shortcuts[T kernel.Float] struct {
	// EvalProximal is Eval for fᵢ(x) + Σₗ kappa[l]/2·‖xₗ − centerₗ‖², where l
	// runs over the blocks.
	EvalProximal func(grad, x []T, rows []int, center []T, kappa []float64) (float64, error)

	// Linear returns the graph as a linear model, or nil if it is not one.
	Linear func() Linear[T]

	// Sparse returns the graph as a linear model of sparse rows, or nil if it is not one.
	Sparse func() *csr.Linear[T]

	// Unread is about how many parameters a sparse row leaves unread.
	Unread int

	// OutputsByRow, Curvature and Convexity are those of [engine.Problem].
	OutputsByRow func() []bool
	Curvature    func() engine.Curvature[T]
	Convexity    func() (floor float64, ridge []float64, proved bool)

	// Anchor moves x to a point of the same loss at which Gorgonia's own softmax
	// cannot overflow. It leaves the blocks that are kept.
	Anchor func(x []T, kept func(block int) bool)

	// Embeddings says of each block that the terms only look up its rows. Unless it is
	// nil, Support finds those of some terms, and EvalWithin writes grad there alone.
	Embeddings []bool
	Support    func(rows []int) layout.Support
	EvalWithin func(grad, x []T, rows []int, support layout.Support) (float64, error)

	// Bound returns the same cost on a copy of the values that the inputs hold, which
	// its Refresh takes again.
	Bound func() (Bound[T], error)

	// SetStatistics gives the user's BatchNorms the running statistics of the data at x.
	SetStatistics func(x []T) error
}

// Bound is a catalyst.Objective and a catalyst.Refresher.
type Bound[T kernel.Float] interface {
	Len() int
	Eval(grad, x []T, rows []int) (float64, error)
	Refresh(key uint64) bool
}

// Linear is a catalyst.Compact and a catalyst.Columnar.
type Linear[T kernel.Float] interface {
	CodeLen() int
	Encode(grad, code, x []T, row int) error
	AddDecoded(dst []T, scale T, code []T, row int)
	Track(x []T) error
	Partial(j int) float64
	Move(j int, value T)
}

// objective stands for catalyst.Objective, which this package cannot import.
type objective interface{ Len() int }

// A Carrier gives shortcuts, and no exported name, to the objective that embeds it.
type Carrier[T kernel.Float] struct {
	owner     objective
	shortcuts Shortcuts[T]
}

// Carry returns the carrier for owner, a pointer, to embed.
func Carry[T kernel.Float](owner objective, shortcuts Shortcuts[T]) Carrier[T] {
	return Carrier[T]{owner, shortcuts}
}

func (c *Carrier[T]) carrier() *Carrier[T] { return c }

// ShortcutsOf returns o's own shortcuts. An objective that embeds another does
// not inherit them, since they would go around any Eval that it defines.
func ShortcutsOf[T kernel.Float](o objective) Shortcuts[T] {
	if c, ok := o.(interface{ carrier() *Carrier[T] }); ok && c.carrier().owner == o {
		return c.carrier().shortcuts
	}
	return Shortcuts[T]{}
}
