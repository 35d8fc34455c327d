package catalyst

// Float is the precision of a problem's parameters.
type Float interface{ float32 | float64 }

// Block is one layer's part of the parameter vector: a row-major matrix.
// Blocks lie end to end. A vector has one column; a scalar is 1×1.
type Block struct {
	Name       string
	Rows, Cols int
}

// Size returns the number of parameters in the block.
func (b Block) Size() int { return b.Rows * b.Cols }

// Objective is a finite sum f(x) = (1/n) Σ fᵢ(x) of smooth terms, one per row
// of data. It may also implement [Forker], [Batcher], [Refresher], [Wrapper], [Compact] and
// [Columnar]. Its methods are called from one goroutine at a time.
type Objective[T Float] interface {
	// Len returns n.
	Len() int

	// Blocks returns the layout of x. The caller does not change it. An objective
	// that wraps another returns the other's slice, and not a copy: the default
	// schedule finds a graph's dropout masks by it.
	Blocks() []Block

	// Eval returns the mean of fᵢ(x) over rows, which is never empty and may
	// repeat an index. Unless grad is nil, it overwrites grad with the mean
	// gradient. It neither changes nor keeps x and rows. Overflow is reported
	// as a NaN or infinite result, which the solver recovers from; an error
	// ends the run.
	Eval(grad, x []T, rows []int) (float64, error)
}

// Forker is an [Objective] that several goroutines can work on.
type Forker[T Float] interface {
	// Fork returns an objective with its own scratch space whose Eval gives
	// the same bits as the original's, also after a Refresh of the original,
	// and may run at the same time. It returns nil if that would not be safe.
	Fork() Objective[T]
}

// Wrapper is an [Objective] with the very same terms as another, as one that only logs or
// counts has. The solver may then use what it knows of the other, such as a graph's
// curvature or its sparse rows, and so go around the wrapper's Eval. Any other
// objective around a graph gets its dropout masks, and the general algorithm.
type Wrapper[T Float] interface {
	// Unwrap returns the other objective.
	Unwrap() Objective[T]
}

// Batcher is an [Objective] that pays for rows in whole batches. Large
// evaluations are then cut at multiples of its batch.
type Batcher interface {
	// BatchSize returns the number of rows in a batch; 1 means no preference.
	BatchSize() int
}

// Refresher is an [Objective] whose terms change during a run, as with dropout
// masks or a window on a stream. Between two calls it is one fixed finite sum,
// so both gradients of an SVRG step and both sides of an acceptance test agree.
type Refresher interface {
	// Refresh is called before each outer iteration and reports whether the
	// terms, or Len, changed. Random choices must depend on key alone.
	Refresh(key uint64) bool
}
