package run

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Curvature is a program's view of its second derivatives, as an engine.Curvature.
// It follows the program's refreshes.
type Curvature[T kernel.Float] struct {
	*code[T]
	reader *machine[T]
}

// Curvature returns a new view of p's second derivatives, or nil unless p is a
// narrow linear model that has some.
func (p *Program[T]) Curvature() *Curvature[T] {
	if p.Hessian == nil {
		return nil
	}
	return &Curvature[T]{p.code, p.machineFor(slices.Concat(p.Hessian, p.Features())...)}
}

// Shape returns how many features and predictions a row has.
func (c *Curvature[T]) Shape() (features, predictions int) {
	for _, p := range c.Parts {
		features += p.Features.Width
	}
	return features, c.Predictions.Width
}

// Link says that scale·x[index] is the weight of a feature in a prediction.
func (c *Curvature[T]) Link(feature, prediction int) (index int, scale float64) {
	parts := c.Parts
	for ; feature >= parts[0].Features.Width; parts = parts[1:] {
		feature -= parts[0].Features.Width
	}
	p := parts[0]
	if p.Transposed {
		return c.Offsets[p.Param] + prediction*p.Features.Width + feature, p.Scale
	}
	return c.Offsets[p.Param] + feature*c.Predictions.Width + prediction, p.Scale
}

// Read sets a row of features and of curvatures for each of rows.
func (c *Curvature[T]) Read(features, curvatures kernel.Matrix[float64], x []T, rows []int) {
	m, results := c.reader, c.Features()
	m.begin(x, 1)
	for from, to := 0, 0; from < len(rows); from = to {
		to = m.runTile(rows, from)
		m.join(features.RowRange(from, to), results)
		m.join(curvatures.RowRange(from, to), c.Hessian)
	}
}

// join writes values side by side to dst, which is dense, for the current rows.
func (m *machine[T]) join(dst kernel.Matrix[float64], values []*compile.Value) {
	all := dst.Data[:dst.Rows*dst.Cols]
	if clear(all); len(values) == 1 {
		kernel.Accumulate(all, 1, m.at(values[0]))
		return
	}
	for _, v := range values {
		src := m.groups(v, v.Width)
		for i := range dst.Rows {
			kernel.Accumulate(all[i*dst.Cols:][:v.Width], 1, src.Row(i))
		}
		all = all[v.Width:]
	}
}

// Ridge returns the diagonal Hessian of the row-free terms, or nil for zeros.
func (c *Curvature[T]) Ridge() []float64 {
	weights, _ := c.ridge()
	return weights
}
