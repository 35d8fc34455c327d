package compile

import (
	"errors"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// Gorgonia's images are batch × channels × height × width.
var channelsLast, channelsFirst = []int{0, 2, 3, 1}, []int{0, 3, 1, 2}

// patchesOf returns the Im2Col node of the product n, if n is how Gorgonia spells
// a convolution, and otherwise nil.
func patchesOf(n *gorgonia.Node) *gorgonia.Node {
	if ops.KindOf(n) != ops.Product || ops.KindOf(ops.Operands(n)[0]) != ops.Reshape {
		return nil
	}
	matrix := ops.Operands(n)[0]
	patches := ops.Operands(matrix)[0]
	if ops.KindOf(patches) != ops.Im2Col || matrix.Dims() != 2 || matrix.Shape()[1] != patches.Shape()[3] ||
		n.Dims() != 2 || ops.Transposed(n, 0) {
		return nil
	}
	return patches
}

// images returns a with its channels last, each image stored in full.
func (l *lowering) images(a array) (array, error) {
	if a.pooled || a.batch > 0 {
		return array{}, errMixesRows
	}
	return l.spell(l.permute(a, channelsLast), 1, 2, 3), nil
}

// convolution lowers the product of the patches of an image and a bank of filters.
// The image stands in o for its patches.
func (l *lowering) convolution(o operation, patches *gorgonia.Node) (array, error) {
	a, err := l.images(o.args[0])
	if err != nil {
		return array{}, err
	}
	bank, err := l.matrix(o.args[1], o.args[1].shape, ops.Transposed(o.node, 1))
	if err != nil {
		return array{}, err
	}
	if bank.PerRow {
		return array{}, errors.New("its filters depend on the data")
	}
	w, n := a.under(ops.WindowOf(patches), patches.Shape()[1:]), bank.shape[1]
	byFilter := l.spell(l.permute(bank, swapped)).Value
	filters := l.reorder(byFilter, []int{n, w.Channels, w.Places()}, []int{2, 1, 0})
	return slidOver(a, w, n).with(l.convolve(a.Value, filters, w, n)), nil
}

// under returns how w slides over the images a, to a result of the given height and width.
func (a array) under(w ops.Window, out []int) Window {
	along := func(i int) Slide {
		return Slide{In: a.shape[1+i], Out: out[i], Before: w.Before[i], Size: w.Size[i], Stride: w.Stride[i], Dilation: w.Dilation[i]}
	}
	return Window{along(0), along(1), a.shape[3]}
}

// slidOver returns the layout of the n channels that w makes of the images a.
func slidOver(a array, w Window, n int) array {
	a.shape, a.dims = []int{a.shape[0], w.Down.Out, w.Across.Out, n}, []int{a.dims[0], w.Down.Out, w.Across.Out, n}
	return a
}

// pool lowers MaxPool2D and AveragePool2D.
func (l *lowering) pool(o operation) (array, error) {
	a, err := l.images(o.args[0])
	if err != nil {
		return array{}, err
	}
	p := ops.WindowOf(o.node)
	w := a.under(p, o.shape[2:])
	result := slidOver(a, w, w.Channels)
	if ops.KindOf(o.node) == ops.AveragePool {
		sums := l.apply(OpSumPool, w.slid(a.Value, w.Channels), attributes{Window: w}, a.Value)
		return l.permute(result.with(l.scale(sums, 1/p.Divisor)), channelsFirst), nil
	}
	for _, s := range []Slide{w.Down, w.Across} {
		if s.Before >= s.Size || (s.Out-1)*s.Stride >= s.Before+s.In {
			return array{}, errors.New("some of its windows hold nothing but padding")
		}
	}
	return l.permute(result.with(l.maxPool(a.Value, w)), channelsFirst), nil
}

func (l *lowering) globalAverage(a array) array {
	total := l.sumAlong(a, []int{2, 3})
	return total.with(l.scale(total.Value, 1/float64(ops.Size(a.shape[2:]))))
}
