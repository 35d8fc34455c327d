package compiled

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// A Hessian is derived only for a model with at most so many parameters and predictions.
const mostCurvedParams, mostCurvedPredictions = 1024, 64

// secondOrder is the Hessian of a linear model's loss in its predictions.
type secondOrder struct {
	hessian       []*value // by row
	curvaturePlan *plan    // of those and the features
}

// findSecondOrder differentiates the slopes of a narrow linear model once more. It finds
// nothing if the loss is piecewise linear, or the row-free terms are more than a ridge.
func (b *builder) findSecondOrder(s *structure, params []*value, size int) secondOrder {
	width := s.predictions.width
	if size > mostCurvedParams || width > mostCurvedPredictions || !b.isRidge(s.penalties, params) ||
		slices.ContainsFunc(s.parts, func(p part) bool { return p.features == nil }) ||
		slices.ContainsFunc(b.neededBeyond(s.predictions, s.slopes), func(v *value) bool { return v.trained && v.op > opProduct }) {
		return secondOrder{}
	}
	rows := make([]*value, width)
	for k := range rows {
		rows[k] = b.differentiate(adjoints{b.take(s.slopes, []run{{0, k, 1}}): b.literal(1)}, s.predictions)[0]
	}
	if zero := b.expand(b.literal(0), s.predictions.extent); !slices.ContainsFunc(rows, func(v *value) bool { return v != zero }) {
		return secondOrder{}
	}
	return secondOrder{rows, b.newPlan(nil, slices.Concat(rows, s.features())...)}
}

// pullBackSlope is pullBack for the second result of an activation.
func (b *builder) pullBackSlope(v, g *value) (to, part *value) {
	activation := v.args[0]
	switch to = activation.args[0]; activation.op {
	case opLogSoftmax:
		return to, b.centre(b.mul(g, v), activation)
	case opSoftplus:
		return to, b.mul(g, b.slope(b.elementwise(opSigmoid, to)))
	case opSigmoid:
		return to, b.mul(b.mul(g, v), b.affine(activation, -2, 1))
	case opTanh:
		return to, b.mul(b.mul(g, v), b.scale(activation, -2))
	}
	return to, nil
}

// Curvature is a program's view of its second derivatives, as an engine.Curvature.
// It follows the program's refreshes.
type Curvature[T kernel.Float] struct {
	*code[T]
	reader *machine[T]
}

// Curvature returns a new view of p's second derivatives, or nil unless p is a
// narrow linear model that has some.
func (p *Program[T]) Curvature() *Curvature[T] {
	if p.curvaturePlan == nil {
		return nil
	}
	return &Curvature[T]{p.code, newMachine(p.code, p.curvaturePlan)}
}

// Shape returns how many features and predictions a row has.
func (c *Curvature[T]) Shape() (features, predictions int) {
	for _, p := range c.parts {
		features += p.features.width
	}
	return features, c.predictions.width
}

// Link says that scale·x[index] is the weight of a feature in a prediction.
func (c *Curvature[T]) Link(feature, prediction int) (index int, scale float64) {
	parts := c.parts
	for ; feature >= parts[0].features.width; parts = parts[1:] {
		feature -= parts[0].features.width
	}
	p := parts[0]
	if p.transposed {
		return c.offsets[p.param] + prediction*p.features.width + feature, p.scale
	}
	return c.offsets[p.param] + feature*c.predictions.width + prediction, p.scale
}

// Read sets a row of features and of curvatures for each of rows.
func (c *Curvature[T]) Read(features, curvatures kernel.Matrix[float64], x []T, rows []int) {
	m, results := c.reader, c.features()
	m.begin(x, 1)
	for from, to := 0, 0; from < len(rows); from = to {
		to = m.runTile(rows, from)
		m.join(features.RowRange(from, to), results)
		m.join(curvatures.RowRange(from, to), c.hessian)
	}
}

// join writes values side by side to dst, which is dense, for the current rows.
func (m *machine[T]) join(dst kernel.Matrix[float64], values []*value) {
	all := dst.Data[:dst.Rows*dst.Cols]
	if clear(all); len(values) == 1 {
		kernel.Accumulate(all, 1, m.at(values[0]))
		return
	}
	for _, v := range values {
		src := m.groups(v, v.width)
		for i := range dst.Rows {
			kernel.Accumulate(all[i*dst.Cols:][:v.width], 1, src.Row(i))
		}
		all = all[v.width:]
	}
}

// Ridge returns the diagonal Hessian of the row-free terms, or nil for zeros.
func (c *Curvature[T]) Ridge() []float64 {
	weights, _ := c.ridge()
	return weights
}
