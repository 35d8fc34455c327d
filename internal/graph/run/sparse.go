package run

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
)

// sparseRows returns the data of the input that v multiplies.
func (c *code[T]) sparseRows(v *compile.Value) *csr.Matrix[T] {
	return c.Data.Inputs[v.ID].Values.(*csr.Matrix[T])
}

// multiplySparse computes an OpSparseProduct or its adjoint.
func (m *machine[T]) multiplySparse(dst []T, s step) {
	if s.Op == compile.OpSparseProduct {
		m.sparseRows(s.Value).Multiply(dst, m.at(s.Args[0]), s.N, m.rows)
		return
	}
	if m.starts(s) && !slices.Contains(m.cleared, s.Value) {
		clear(dst)
	}
	m.sparseRows(s.Value).AddOuter(dst, m.at(s.Args[0]), s.N, m.rows)
}

// hasSparseRows reports whether any input's data is sparse.
func (c *code[T]) hasSparseRows() bool {
	return slices.ContainsFunc(c.Data.Inputs, func(in *rowdata.Input) bool { return in.Sparse })
}

// Unread returns about how many parameters a row leaves unread, for its zeros.
func (c *code[T]) Unread() (count int) {
	for _, s := range c.lossPlan.steps[compile.PerTile] {
		if s.Op == compile.OpSparseProduct && s.Args[0].Op == compile.OpParam {
			rows := c.sparseRows(s.Value)
			count += (s.K - rows.NonZeros()/rows.Rows()) * s.N
		}
	}
	return count
}

// SparseLinear returns a new view of p as a linear model of sparse rows, which one
// goroutine may use at a time. It returns nil if the cost has another form.
func (p *Program[T]) SparseLinear() *csr.Linear[T] {
	product, intercept, ridge := p.SparseForm()
	if product == nil {
		return nil
	}
	l := &csr.Linear[T]{Outputs: p.Predictions.Width, Weights: product.Args[0].ID, Intercept: intercept, Ridge: ridge}
	l.Rows = func() *csr.Matrix[T] { return p.sparseRows(product) }
	sloper := p.newSloper()
	l.Slopes = func(dst, predictions []T, rows []int) {
		sloper.begin(nil, 1)
		for from := 0; from < len(rows); {
			copy(sloper.memory[p.Predictions.Serial], predictions[from*l.Outputs:])
			to := sloper.runTile(rows, from)
			copy(dst[from*l.Outputs:], sloper.at(p.Slopes))
			from = to
		}
	}
	return l
}
