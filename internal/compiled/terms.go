package compiled

import "slices"

// term is weight times the sum of a value's columns, averaged over the rows. If
// times is not nil, it is their dot product with the columns of times.
type term struct {
	weight    float64
	of, times *value
}

// split restates cost as a sum of terms. It undoes the graph's last sums and
// scalings, so that they can be done in float64, and parts the penalties from
// the loss on a row.
func (b *builder) split(cost *value) []term {
	var terms []term
	weights := map[*value]float64{cost: 1}
	var offset float64
	for _, v := range slices.Backward(b.needed(cost)) {
		weight, ok := weights[v]
		if !ok {
			continue
		}
		pass := func(arg int, factor float64) { weights[v.args[arg]] += weight * factor }
		switch v.op {
		case opAffine:
			pass(0, v.a)
			offset += weight * v.b * float64(v.width)
		case opAdd, opExpand:
			for i, arg := range v.args {
				pass(i, float64(v.width/arg.width))
			}
		case opSub:
			pass(0, 1)
			pass(1, -1)
		case opScatter, opTranspose:
			pass(0, 1)
		case opSum:
			if len(v.args) == 1 {
				pass(0, 1)
				break
			}
			fallthrough
		default:
			terms = append(terms, term{weight: weight, of: v})
		}
	}
	if offset != 0 {
		terms = append(terms, term{weight: offset, of: b.literal(1)})
	}
	return terms
}

// summands returns the value that each of terms adds up.
func summands(terms []term) []*value {
	values := make([]*value, len(terms))
	for i, t := range terms {
		values[i] = t.of
	}
	return values
}

// sums is a cost, ready to be added up.
type sums struct {
	rowTerms, freeTerms []term
	operands            []*value
}

// newSums sorts terms, and makes a dot product of each sum of products.
func newSums(terms []term) sums {
	var s sums
	for _, t := range terms {
		if v := t.of; v.op == opMul && v.args[1].extent == v.extent {
			t.of, t.times = v.args[0], v.args[1]
			s.operands = append(s.operands, t.times)
		}
		s.operands = append(s.operands, t.of)
		if t.of.perRow {
			s.rowTerms = append(s.rowTerms, t)
		} else {
			s.freeTerms = append(s.freeTerms, t)
		}
	}
	return s
}
