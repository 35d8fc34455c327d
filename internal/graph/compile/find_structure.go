package compile

import "slices"

// Structure describes a linear model: a cost whose loss on a row depends on the
// parameters only through predictions that are an affine function of them.
type Structure struct {
	Predictions *Value
	Parts       []part
	Slopes      *Value   // of the mean loss, in the predictions
	Penalties   []*Value // the gradients of the row-free terms, by parameter
}

// part is what one parameter adds to the predictions: scale times the product of
// a row's features and the parameter, a matrix with a column for each prediction.
type part struct {
	Param      int
	Scale      float64
	Features   *Value // for an intercept, the number 1; nil for sparse rows
	Transposed bool
}

// Locate returns the feature and the prediction that element j of the parameter
// links, out of n predictions.
func (p part) Locate(j, n int) (feature, prediction int) {
	if p.Transposed {
		return j % p.Features.Width, j / p.Features.Width
	}
	return j / n, j % n
}

// affineParts splits v, which has the given width or is broadcast to it, into
// parts. It reports whether v is an affine function of the parameters.
func (b *builder) affineParts(v *Value, scale float64, width int) ([]part, bool) {
	if !v.trained || v.Width != width {
		return nil, !v.trained
	}
	switch v.Op {
	case OpParam:
		return []part{{v.ID, scale, b.expand(b.literal(1), Extent{1, true}), false}}, true
	case OpAffine:
		return b.affineParts(v.Args[0], scale*v.A, width)
	case OpAdd, OpSub:
		left, ok := b.affineParts(v.Args[0], scale, width)
		if !ok {
			return nil, false
		}
		if v.Op == OpSub {
			scale = -scale
		}
		right, ok := b.affineParts(v.Args[1], scale, width)
		return append(left, right...), ok
	case OpSparseProduct:
		return []part{{Param: v.Args[0].ID, Scale: scale}}, v.Args[0].Op == OpParam
	case OpProduct, OpMul:
		x, w := v.Args[0], v.Args[1]
		whole := v.Op == OpProduct && x.Width == v.K || width == 1
		if !whole || !x.PerRow || x.trained || w.Op != OpParam {
			return nil, false
		}
		parts := []part{{w.ID, scale, x, v.Transposed}}
		if len(v.Args) == 2 {
			return parts, true
		}
		intercept, ok := b.affineParts(v.Args[2], scale, width)
		return append(parts, intercept...), ok
	}
	return nil, false
}

// screens returns, operands first, each value through which alone roots depend on the parameters.
func (b *builder) screens(roots ...*Value) (found []*Value) {
	open := map[*Value]bool{}
	reach := func(values []*Value) {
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
		if v.Op != OpParam {
			delete(open, v)
			reach(v.Args)
		}
	}
	slices.Reverse(found)
	return found
}

// findStructure returns the structure of the cost that has the given terms,
// or nil if it is not a linear model.
func (b *builder) findStructure(terms []Term, params []*Value) *Structure {
	losses := slices.DeleteFunc(slices.Clone(terms), func(t Term) bool { return !t.Of.PerRow })
	penalties := slices.DeleteFunc(slices.Clone(terms), func(t Term) bool { return t.Of.PerRow })
	for _, v := range b.screens(summands(losses)...) {
		parts, ok := b.affineParts(v, 1, v.Width)
		if !ok || !v.PerRow {
			continue
		}
		s := &Structure{Predictions: v, Parts: parts, Slopes: b.differentiate(b.seeds(losses), v)[0]}
		if !s.Slopes.trained || slices.Contains(b.screens(s.Slopes), v) {
			s.Penalties = b.differentiate(b.seeds(penalties), params...)
			return s
		}
	}
	return nil
}

// Features returns those of every part that is dense.
func (s *Structure) Features() (features []*Value) {
	for _, p := range s.Parts {
		if p.Features != nil {
			features = append(features, p.Features)
		}
	}
	return features
}

// SparseForm takes apart a linear model whose predictions are a product of sparse rows and a
// parameter, plus the parameter intercept unless that is −1, and whose penalty is a ridge
// for each parameter. For any other cost, product is nil.
func (c *Cost) SparseForm() (product *Value, intercept int, ridges []float64) {
	if c.Structure == nil {
		return nil, 0, nil
	}
	if product, intercept = c.Predictions, -1; product.Op == OpAdd && product.Args[1].Op == OpParam {
		product, intercept = product.Args[0], product.Args[1].ID
	}
	if product.Op != OpSparseProduct || product.Args[0].Op != OpParam || product.Args[0].ID == intercept || len(c.Parts) != len(c.Gradients) {
		return nil, 0, nil
	}
	for id, gradient := range c.Penalties {
		if gradient.Op == OpExpand {
			gradient = gradient.Args[0]
		}
		ridge, of := factor(gradient)
		if gradient.is(0) {
			ridge = 0
		} else if of.Op != OpParam || of.ID != id || ridge < 0 {
			return nil, 0, nil
		}
		ridges = append(ridges, ridge)
	}
	return product, intercept, ridges
}
