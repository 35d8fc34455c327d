package compiled

import "slices"

// structure describes a linear model: a cost whose loss on a row depends on the
// parameters only through predictions that are an affine function of them.
type structure struct {
	predictions *value
	parts       []part
	slopes      *value   // of the mean loss, in the predictions
	penalties   []*value // the gradients of the row-free terms, by parameter

	encodePlan, featurePlan, predictionPlan, slopePlan, penaltyPlan *plan
}

// part is what one parameter adds to the predictions: scale times the product of
// a row's features and the parameter, a matrix with a column for each prediction.
type part struct {
	param      int
	scale      float64
	features   *value // for an intercept, the number 1; nil for sparse rows
	transposed bool
}

// locate returns the feature and the prediction that element j of the parameter
// links, out of n predictions.
func (p part) locate(j, n int) (feature, prediction int) {
	if p.transposed {
		return j % p.features.width, j / p.features.width
	}
	return j / n, j % n
}

// affineParts splits v, which has the given width or is broadcast to it, into
// parts. It reports whether v is an affine function of the parameters.
func (b *builder) affineParts(v *value, scale float64, width int) ([]part, bool) {
	if !v.trained || v.width != width {
		return nil, !v.trained
	}
	switch v.op {
	case opParam:
		return []part{{v.id, scale, b.expand(b.literal(1), extent{1, true}), false}}, true
	case opAffine:
		return b.affineParts(v.args[0], scale*v.a, width)
	case opAdd, opSub:
		left, ok := b.affineParts(v.args[0], scale, width)
		if !ok {
			return nil, false
		}
		if v.op == opSub {
			scale = -scale
		}
		right, ok := b.affineParts(v.args[1], scale, width)
		return append(left, right...), ok
	case opSparseProduct:
		return []part{{param: v.args[0].id, scale: scale}}, v.args[0].op == opParam
	case opProduct, opMul:
		x, w := v.args[0], v.args[1]
		whole := v.op == opProduct && x.width == v.k || width == 1
		if !whole || !x.perRow || x.trained || w.op != opParam {
			return nil, false
		}
		parts := []part{{w.id, scale, x, v.transposed}}
		if len(v.args) == 2 {
			return parts, true
		}
		intercept, ok := b.affineParts(v.args[2], scale, width)
		return append(parts, intercept...), ok
	}
	return nil, false
}

// screens returns, operands first, each value through which alone roots depend on the parameters.
func (b *builder) screens(roots ...*value) (found []*value) {
	open := map[*value]bool{}
	reach := func(values []*value) {
		for _, v := range values {
			if v.trained {
				open[v] = true
			}
		}
	}
	reach(roots)
	for _, v := range slices.Backward(b.values) {
		if !open[v] {
			continue
		}
		if len(open) == 1 {
			found = append(found, v)
		}
		if v.op != opParam {
			delete(open, v)
			reach(v.args)
		}
	}
	slices.Reverse(found)
	return found
}

// findStructure returns the structure of the cost that has the given terms and
// gradients, or nil if it is not a linear model.
func (b *builder) findStructure(terms []term, params, gradients []*value) *structure {
	losses := slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return !t.of.perRow })
	penalties := slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return t.of.perRow })
	for _, v := range b.screens(summands(losses)...) {
		parts, ok := b.affineParts(v, 1, v.width)
		if !ok || !v.perRow {
			continue
		}
		s := &structure{predictions: v, parts: parts, slopes: b.differentiate(b.seeds(losses), v)[0]}
		if !s.slopes.trained || slices.Contains(b.screens(s.slopes), v) {
			s.penalties = b.differentiate(b.seeds(penalties), params...)
			s.plan(b, gradients)
			return s
		}
	}
	return nil
}

func (s *structure) features() (features []*value) {
	for _, p := range s.parts {
		if p.features != nil {
			features = append(features, p.features)
		}
	}
	return features
}

func (s *structure) plan(b *builder, gradients []*value) {
	s.encodePlan = b.newPlan(nil, append([]*value{s.slopes}, gradients...)...)
	s.featurePlan = b.newPlan(nil, s.features()...)
	s.predictionPlan = b.newPlan(nil, s.predictions)
	s.slopePlan = b.newPlan(s.predictions, s.slopes)
	s.penaltyPlan = b.newPlan(nil, s.penalties...)
}

// linearResults returns every value that the plans compute beside the gradients.
func (s *structure) linearResults() []*value {
	return slices.Concat([]*value{s.predictions, s.slopes}, s.features(), s.penalties)
}
