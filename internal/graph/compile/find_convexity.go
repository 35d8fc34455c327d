package compile

import (
	"maps"
	"math"
	"slices"
)

// ProveConvex tries to prove that the cost is convex, and nowhere below floor.
//
// It applies the rules of composition to each value. Some depend on the sign of data, such
// as a row's weight, so it asks measure for the least and the greatest number of those values.
func (c *Cost) ProveConvex(measure func([]*Value) (low, high []float64)) (floor float64, proved bool) {
	// Zero has both signs, so what fails with it fails with any data.
	values, ranges := Needed(summands(c.terms)...), map[*Value]interval{}
	if !judge(values, c.terms, ranges).convex {
		return 0, false
	}
	asked := slices.Collect(maps.Keys(ranges))
	low, high := measure(asked)
	for i, v := range asked {
		ranges[v] = interval{low[i], high[i]}
	}
	cost := judge(values, c.terms, ranges)
	return cost.low, cost.convex
}

// judge returns the bend of the sum of terms. It adds to ranges, as zero, each
// value with no parameter in it whose range it needs and does not find there.
func judge(values []*Value, terms []Term, ranges map[*Value]interval) bend {
	bends := map[*Value]bend{}
	of := func(v *Value) bend {
		if v.trained {
			return bends[v]
		}
		known := ranges[v]
		ranges[v] = known
		return constantBend(known)
	}
	for _, v := range values {
		switch {
		case !v.trained:
		case v.Op == OpParam || isAffineMap(v) && !slices.ContainsFunc(v.Args, func(u *Value) bool { return u.trained && !bends[u].affine() }):
			bends[v] = bend{interval: interval{math.Inf(-1), math.Inf(1)}, convex: true, concave: true}
		default:
			bends[v] = compose(v, of)
		}
	}
	total := constantBend(interval{})
	for _, t := range terms {
		total = total.plus(of(t.Of).times(point(t.Weight * float64(t.Of.Width))))
	}
	return total
}

// isAffineMap reports whether v is an affine function of its operands that have a parameter in them.
func isAffineMap(v *Value) bool {
	switch v.Op {
	case OpAffine, OpAdd, OpSub, OpAddRepeated, OpExpand, OpRepeat, OpTake, OpScatter, OpConcat, OpTranspose:
		return true
	case OpMul, OpMulRepeated, OpProduct, OpBatched, OpSum:
		return len(v.Args) == 1 || !v.Args[0].trained || !v.Args[1].trained
	case OpSparseProduct:
		return true
	case OpDiv, OpLookup:
		return !v.Args[1].trained
	}
	return false
}

// compose returns the bend of v from those of its operands.
func compose(v *Value, of func(*Value) bend) bend {
	x, y := v.Args[0], v.Args[len(v.Args)-1]
	switch v.Op {
	case OpAffine:
		return of(x).times(point(v.A)).plus(constantBend(point(v.B)))
	case OpAdd, OpAddRepeated:
		return of(x).plus(of(y))
	case OpSub:
		return of(x).plus(of(y).times(point(-1)))
	case OpMul, OpMulRepeated:
		return productBend(x, y, of)
	case OpDiv:
		return of(x).over(of(y))
	case OpSum:
		if len(v.Args) == 2 {
			return productBend(x, y, of).summed(v.N)
		}
		return of(x).summed(v.N)
	case OpProduct:
		if x.trained && v.Args[1].trained && v.Width > 1 {
			return unknownBend()
		}
		if len(v.Args) == 3 {
			return productBend(x, v.Args[1], of).summed(v.K).plus(of(y))
		}
		return productBend(x, y, of).summed(v.K)
	case OpLarger:
		return bend{interval: interval{max(of(x).low, of(y).low), max(of(x).high, of(y).high)}, convex: of(x).convex && of(y).convex}
	case OpMax:
		return bend{interval: of(x).interval, convex: of(x).convex}
	case OpExp, OpLog, OpLog1p, OpSoftplus, OpReLU, OpLogSoftmax:
		return of(x).through(v)
	case OpExpand, OpRepeat, OpTake, OpTranspose:
		return of(x) // its numbers, rearranged
	}
	return unknownBend()
}

// productBend returns the bend of x·y.
func productBend(x, y *Value, of func(*Value) bend) bend {
	switch {
	case !y.trained:
		return of(x).times(of(y).interval)
	case !x.trained:
		return of(y).times(of(x).interval)
	case x == y || isSign(y, x):
		return of(x).magnitude()
	}
	return unknownBend()
}

// isSign reports whether v is the sign of x.
func isSign(v, x *Value) bool {
	if v.Op != OpSub || !comparesToZero(v.Args[1], OpBelow, x) {
		return false
	}
	positive := v.Args[0]
	return positive.Op == OpBelow && positive.Args[1] == x && positive.Args[0] == v.Args[1].Args[1]
}
