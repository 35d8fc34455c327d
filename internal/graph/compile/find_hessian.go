package compile

import "slices"

// A Hessian is derived only for a model with at most so many parameters and predictions.
const mostCurvedParams, mostCurvedPredictions = 1024, 64

// findHessian returns the rows of the Hessian of a narrow linear model's loss in its predictions.
// It finds nothing if the loss is piecewise linear, or the row-free terms are more than a ridge.
func (b *builder) findHessian(s *Structure, params []*Value, size int) []*Value {
	width := s.Predictions.Width
	if size > mostCurvedParams || width > mostCurvedPredictions || !isRidge(s.Penalties, params) ||
		slices.ContainsFunc(s.Parts, func(p part) bool { return p.Features == nil }) ||
		slices.ContainsFunc(NeededBeyond(s.Predictions, s.Slopes), func(v *Value) bool { return v.trained && v.Op > OpProduct }) {
		return nil
	}
	rows := make([]*Value, width)
	for k := range rows {
		rows[k] = b.differentiate(adjoints{b.take(s.Slopes, []run{{0, k, 1}}): b.literal(1)}, s.Predictions)[0]
	}
	if zero := b.expand(b.literal(0), s.Predictions.Extent); !slices.ContainsFunc(rows, func(v *Value) bool { return v != zero }) {
		return nil
	}
	return rows
}
