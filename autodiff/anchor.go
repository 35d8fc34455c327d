package autodiff

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// anchorRows is the number of rows on which a class axis is tried.
const anchorRows = 4

// findAnchors keeps the class axes along which the cost does not change when
// every class's weights move by the same amount.
func (o *Objective[T]) findAnchors() {
	random := rand.New(rand.NewPCG(3, 3))
	for _, axis := range tape.ClassAxes(o.problem.Cost, o.problem.Params) {
		if slices.ContainsFunc(probeScales, func(scale float64) bool { return o.ignoresShift(axis, random, scale) }) {
			o.anchors = append(o.anchors, axis)
		}
	}
}

// ignoresShift reports whether the cost is blind to a random shift along axis, but
// not to one of the first class alone: a layer that is switched off is blind to both.
func (o *Objective[T]) ignoresShift(axis tape.ClassAxis, random *rand.Rand, scale float64) bool {
	x, rows := o.probeWeights(random, scale), o.probeRows(random, min(anchorRows, o.Len()))
	all, first := slices.Clone(x), slices.Clone(x)
	allBlock, firstBlock := o.block(all, axis.Param), o.block(first, axis.Param)
	for from := 0; from < len(allBlock); from += axis.Classes * axis.Inner {
		for i := range axis.Inner {
			shift := T(random.NormFloat64())
			firstBlock[from+i] += shift
			for c := range axis.Classes {
				allBlock[from+c*axis.Inner+i] += shift
			}
		}
	}
	var losses [3]float64
	for i, point := range [][]T{x, all, first} {
		var err error
		if losses[i], err = o.Eval(nil, point, rows); err != nil {
			return false
		}
	}
	rounding := kernel.Epsilon[T]() * math.Abs(losses[0])
	return math.Abs(losses[1]-losses[0])+rounding < math.Sqrt(kernel.Epsilon[T]())*math.Abs(losses[2]-losses[0])
}

// block returns parameter l's part of x.
func (o *Objective[T]) block(x []T, l int) []T {
	for _, b := range o.blocks[:l] {
		x = x[b.Size():]
	}
	return x[:o.blocks[l].Size()]
}

// anchor subtracts the first class's weights from those of every class, in the
// blocks that may change, unless x is the starting point.
//
// Gorgonia's softmax starts each row's maximum from the first row's first logit,
// and gives NaN for a row whose logits all lie far below that. Once the first
// logit is always 0, no row does.
func (o *Objective[T]) anchor(x []T, mayChange func(block int) bool) {
	if len(o.anchors) == 0 || slices.Equal(x, o.start) {
		return
	}
	for _, axis := range o.anchors {
		if !mayChange(axis.Param) {
			continue
		}
		for lanes := range slices.Chunk(o.block(x, axis.Param), axis.Classes*axis.Inner) {
			first := lanes[:axis.Inner]
			for class := range slices.Chunk(lanes[axis.Inner:], axis.Inner) {
				kernel.Sub(class, class, first)
			}
			clear(first)
		}
	}
}
