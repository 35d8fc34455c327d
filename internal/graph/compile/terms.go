package compile

import "slices"

// Term is weight times the sum of a value's columns, averaged over the rows. If
// times is not nil, it is their dot product with the columns of times.
type Term struct {
	Weight    float64
	Of, Times *Value
}

// split restates cost as a sum of terms. It undoes the graph's last sums and
// scalings, so that they can be done in float64, and parts the penalties from
// the loss on a row.
func (b *builder) split(cost *Value) []Term {
	var terms []Term
	weights := map[*Value]float64{cost: 1}
	var offset float64
	for _, v := range slices.Backward(Needed(cost)) {
		weight, ok := weights[v]
		if !ok {
			continue
		}
		pass := func(arg int, factor float64) { weights[v.Args[arg]] += weight * factor }
		switch v.Op {
		case OpAffine:
			pass(0, v.A)
			offset += weight * v.B * float64(v.Width)
		case OpAdd, OpExpand:
			for i, arg := range v.Args {
				pass(i, float64(v.Width/arg.Width))
			}
		case OpSub:
			pass(0, 1)
			pass(1, -1)
		case OpScatter, OpTranspose:
			pass(0, 1)
		case OpSum:
			if len(v.Args) == 1 {
				pass(0, 1)
				break
			}
			fallthrough
		default:
			terms = append(terms, Term{Weight: weight, Of: v})
		}
	}
	if offset != 0 {
		terms = append(terms, Term{Weight: offset, Of: b.literal(1)})
	}
	return terms
}

// summands returns the value that each of terms adds up.
func summands(terms []Term) []*Value {
	values := make([]*Value, len(terms))
	for i, t := range terms {
		values[i] = t.Of
	}
	return values
}

// sums is a cost, ready to be added up.
type sums struct {
	RowTerms, FreeTerms []Term
	Operands            []*Value
}

// newSums sorts terms, and makes a dot product of each sum of products.
func newSums(terms []Term) sums {
	var s sums
	for _, t := range terms {
		if v := t.Of; v.Op == OpMul && v.Args[1].Extent == v.Extent {
			t.Of, t.Times = v.Args[0], v.Args[1]
			s.Operands = append(s.Operands, t.Times)
		}
		s.Operands = append(s.Operands, t.Of)
		if t.Of.PerRow {
			s.RowTerms = append(s.RowTerms, t)
		} else {
			s.FreeTerms = append(s.FreeTerms, t)
		}
	}
	return s
}
