package compile

import "slices"

// findRidge returns the gradients of the terms that no row enters, if those are a sum of a
// quadratic in each parameter: a ridge that the user wrote into the graph.
func (b *builder) findRidge(terms []Term, params []*Value) []*Value {
	free := slices.DeleteFunc(slices.Clone(terms), func(t Term) bool { return t.Of.PerRow || !t.Of.trained })
	if len(free) == 0 {
		return nil
	}
	gradients := b.differentiate(b.seeds(free), params...)
	if !isRidge(gradients, params) {
		return nil
	}
	return gradients
}

// isRidge reports whether each entry of the gradients is an affine function of that entry of params alone.
func isRidge(gradients, params []*Value) bool {
	for id, gradient := range gradients {
		for _, v := range Needed(gradient) {
			scales := v.Op == OpMul && v.Args[0].trained != v.Args[1].trained
			if v.trained && v != params[id] && v.Op != OpAffine && v.Op != OpAdd && v.Op != OpSub && !scales {
				return false
			}
		}
	}
	return true
}
