package run

import (
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Linear is a program's view of itself as a linear model. It has the methods of
// catalyst's Compact and Columnar, and follows the program's refreshes. One
// goroutine may use it at a time.
type Linear[T kernel.Float] struct {
	*code[T]
	encoder, featurer *machine[T]
	row               [1]int
	tracker[T]
}

// Linear returns a new view of p as a linear model, or nil unless the loss on a
// row depends on the parameters only through one affine function of them, and
// its data is dense.
func (p *Program[T]) Linear() *Linear[T] {
	if p.Structure == nil || p.hasSparseRows() {
		return nil
	}
	return &Linear[T]{code: p.code, encoder: p.machineFor(append([]*compile.Value{p.Slopes}, p.Gradients...)...), featurer: p.machineFor(p.Features()...)}
}

// newSloper returns a machine that finds a linear model's slopes from predictions that the caller gives it.
func (c *code[T]) newSloper() *machine[T] { return newMachine(c, newPlan(c.Predictions, c.Slopes)) }

// CodeLen returns the number of predictions for a row.
func (l *Linear[T]) CodeLen() int { return l.Predictions.Width }

// Encode overwrites grad with the gradient at x on one row, and code with the
// slopes of that row's loss in its predictions.
func (l *Linear[T]) Encode(grad, code, x []T, row int) error {
	m := l.encoder
	l.row[0] = row
	m.begin(x, 1)
	m.runTile(l.row[:], 0)
	copy(code, m.at(l.Slopes))
	m.run(compile.AfterRows)
	for id, g := range l.Gradients {
		copy(l.block(grad, id), m.at(g))
	}
	return nil
}

// AddDecoded adds to dst scale times the gradient that a row's code stands for,
// which leaves out the row-free terms.
func (l *Linear[T]) AddDecoded(dst []T, scale T, code []T, row int) {
	l.row[0] = row
	l.featurer.runTile(l.row[:], 0)
	for _, p := range l.Parts {
		left, right := l.featurer.at(p.Features), code[:l.CodeLen()]
		if p.Transposed || len(right) == 1 {
			left, right = right, left
		}
		block := l.block(dst, p.Param)
		for i, v := range left {
			kernel.Axpy(block[i*len(right):][:len(right)], scale*T(p.Scale)*v, right)
		}
	}
}
