package compiled

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/csr"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// sparseProduct multiplies sparse rows, which are no operand since they have no
// buffer, by the row-free k×n matrix y.
func (b *builder) sparseProduct(rows, y *value, k, n int) *value {
	return b.apply(opSparseProduct, extent{n, true}, attributes{id: rows.id, k: k, n: n}, y)
}

// sparseRows returns the data of the input that v multiplies.
func (c *code[T]) sparseRows(v *value) *csr.Matrix[T] {
	return c.data.Inputs[v.id].Values.(*csr.Matrix[T])
}

// multiplySparse computes an opSparseProduct or its adjoint.
func (m *machine[T]) multiplySparse(dst []T, s step) {
	if s.op == opSparseProduct {
		m.sparseRows(s.value).Multiply(dst, m.at(s.args[0]), s.n, m.rows)
		return
	}
	if m.starts(s) && !slices.Contains(m.cleared, s.value) {
		clear(dst)
	}
	m.sparseRows(s.value).AddOuter(dst, m.at(s.args[0]), s.n, m.rows)
}

// hasSparseRows reports whether any input's data is sparse.
func (c *code[T]) hasSparseRows() bool {
	return slices.ContainsFunc(c.data.Inputs, func(in *rowdata.Input) bool { return in.Sparse })
}

// Unread returns about how many parameters a row leaves unread, for its zeros.
func (c *code[T]) Unread() (count int) {
	for _, s := range c.lossPlan.steps[perTile] {
		if s.op == opSparseProduct && s.args[0].op == opParam {
			rows := c.sparseRows(s.value)
			count += (s.k - rows.NonZeros()/rows.Rows()) * s.n
		}
	}
	return count
}

// SparseLinear returns a new view of p as a linear model of sparse rows, which one
// goroutine may use at a time. It returns nil if the cost has another form.
func (p *Program[T]) SparseLinear() *csr.Linear[T] {
	if p.structure == nil {
		return nil
	}
	product, l := p.predictions, &csr.Linear[T]{Outputs: p.predictions.width, Intercept: -1}
	if product.op == opAdd && product.args[1].op == opParam {
		product, l.Intercept = product.args[0], product.args[1].id
	}
	if product.op != opSparseProduct || product.args[0].op != opParam || product.args[0].id == l.Intercept || len(p.parts) != len(p.gradients) {
		return nil
	}
	for id, gradient := range p.penalties {
		if gradient.op == opExpand {
			gradient = gradient.args[0]
		}
		ridge, of := factor(gradient)
		if gradient.is(0) {
			ridge = 0
		} else if of.op != opParam || of.id != id || ridge < 0 {
			return nil
		}
		l.Ridge = append(l.Ridge, ridge)
	}
	l.Weights, l.Rows = product.args[0].id, func() *csr.Matrix[T] { return p.sparseRows(product) }
	sloper := newMachine(p.code, p.slopePlan)
	l.Slopes = func(dst, predictions []T, rows []int) {
		sloper.begin(nil, 1)
		for from := 0; from < len(rows); {
			copy(sloper.memory[p.predictions.serial], predictions[from*l.Outputs:])
			to := sloper.runTile(rows, from)
			copy(dst[from*l.Outputs:], sloper.at(p.slopes))
			from = to
		}
	}
	return l
}
