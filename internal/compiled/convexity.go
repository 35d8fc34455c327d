package compiled

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// Convexity tries to prove that the cost is convex on the present data. If so, the
// cost less Σ ridge[j]/2·x[j]² is convex too, and nowhere below floor, which may be
// −Inf. A nil ridge is zeros.
//
// It applies the rules of composition to each value. Some depend on the sign of
// data, such as a row's weight, so it reads those columns of every row.
func (p *Program[T]) Convexity() (floor float64, ridge []float64, proved bool) {
	b := &builder{values: p.values}
	// Zero has both signs, so what fails with it fails with any data.
	values, ranges := b.needed(summands(p.terms)...), map[*value]interval{}
	if !judge(values, p.terms, ranges).convex {
		return 0, nil, false
	}
	p.measure(b, ranges)
	cost := judge(values, p.terms, ranges)
	ridge, centred := p.ridge()
	if !centred {
		cost.low = math.Inf(-1)
	}
	return cost.low, ridge, cost.convex
}

// judge returns the bend of the sum of terms. It adds to ranges, as zero, each
// value with no parameter in it whose range it needs and does not find there.
func judge(values []*value, terms []term, ranges map[*value]interval) bend {
	bends := map[*value]bend{}
	of := func(v *value) bend {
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
		case v.op == opParam || isAffineMap(v) && !slices.ContainsFunc(v.args, func(u *value) bool { return u.trained && !bends[u].affine() }):
			bends[v] = bend{interval: interval{math.Inf(-1), math.Inf(1)}, convex: true, concave: true}
		default:
			bends[v] = compose(v, of)
		}
	}
	total := constantBend(interval{})
	for _, t := range terms {
		total = total.plus(of(t.of).times(point(t.weight * float64(t.of.width))))
	}
	return total
}

// isAffineMap reports whether v is an affine function of its operands that have a parameter in them.
func isAffineMap(v *value) bool {
	switch v.op {
	case opAffine, opAdd, opSub, opAddRepeated, opExpand, opRepeat, opTake, opScatter, opConcat, opTranspose:
		return true
	case opMul, opMulRepeated, opProduct, opBatched, opSum:
		return len(v.args) == 1 || !v.args[0].trained || !v.args[1].trained
	case opSparseProduct:
		return true
	case opDiv, opLookup:
		return !v.args[1].trained
	}
	return false
}

// compose returns the bend of v from those of its operands.
func compose(v *value, of func(*value) bend) bend {
	if !slices.Contains(composable, v.op) {
		return unknownBend()
	}
	x, y := of(v.args[0]), of(v.args[len(v.args)-1])
	switch v.op {
	case opAffine:
		return x.times(point(v.a)).plus(constantBend(point(v.b)))
	case opAdd, opAddRepeated:
		return x.plus(y)
	case opSub:
		return x.plus(y.times(point(-1)))
	case opMul, opMulRepeated:
		return productBend(v.args[0], v.args[1], of)
	case opDiv:
		return x.over(y)
	case opSum:
		if len(v.args) == 2 {
			x = productBend(v.args[0], v.args[1], of)
		}
		return x.summed(v.n)
	case opProduct:
		if v.args[0].trained && v.args[1].trained && v.width > 1 {
			return unknownBend()
		}
		if len(v.args) == 3 {
			return productBend(v.args[0], v.args[1], of).summed(v.k).plus(y)
		}
		return productBend(v.args[0], v.args[1], of).summed(v.k)
	case opLarger:
		return bend{interval: interval{max(x.low, y.low), max(x.high, y.high)}, convex: x.convex && y.convex}
	case opMax:
		return bend{interval: x.interval, convex: x.convex}
	case opExp, opLog, opLog1p, opSoftplus, opReLU, opLogSoftmax:
		return x.through(v)
	}
	return x // its numbers, rearranged
}

var composable = []opcode{
	opAffine, opAdd, opAddRepeated, opSub, opMul, opMulRepeated, opDiv, opSum, opProduct, opLarger, opMax,
	opExp, opLog, opLog1p, opSoftplus, opReLU, opLogSoftmax, opExpand, opRepeat, opTake, opTranspose,
}

// productBend returns the bend of x·y.
func productBend(x, y *value, of func(*value) bend) bend {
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
func isSign(v, x *value) bool {
	if v.op != opSub || !comparesToZero(v.args[1], opBelow, x) {
		return false
	}
	positive := v.args[0]
	return positive.op == opBelow && positive.args[1] == x && positive.args[0] == v.args[1].args[1]
}

// measure sets each range to that of its value over all the rows.
func (p *Program[T]) measure(b *builder, ranges map[*value]interval) {
	var values []*value
	for v := range ranges {
		values, ranges[v] = append(values, v), interval{math.Inf(1), math.Inf(-1)}
	}
	m, rows := newMachine(p.code, b.newPlan(nil, values...)), make([]int, 0, p.tile)
	m.begin(nil, 1)
	for from := 0; from < p.data.Len && len(values) > 0; from += p.tile {
		for rows = rows[:0]; len(rows) < min(p.tile, p.data.Len-from); {
			rows = append(rows, from+len(rows))
		}
		m.runTile(rows, 0)
		for _, v := range values {
			ranges[v] = including(ranges[v], m.at(v))
		}
	}
}

func including[T kernel.Float](r interval, numbers []T) interval {
	return interval{min(r.low, float64(slices.Min(numbers))), max(r.high, float64(slices.Max(numbers)))}
}
