package run

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// feeding is how a graph gets its data.
type feeding int

const (
	byRows feeding = iota
	byBatches
	held // as the values of its inputs
)

// drawing is a sketch of a net on images or sequences.
type drawing struct {
	*sketch
	feeding
	rows    int // in the graph's batch
	trusted trust
}

func newDrawing[T kernel.Float](seed uint64, rows int, how feeding) *drawing {
	if how == byRows {
		return &drawing{sketch: newSketch[T](seed, rows), rows: rows}
	}
	return &drawing{sketch: newSketch[T](seed, 1), feeding: how, rows: rows}
}

// fed returns an input of the given shape, with values for all the batches.
func (d *drawing) fed(values any, shape ...int) *G.Node {
	switch all := reflect.ValueOf(values); d.feeding {
	case byRows:
		return d.feed(values, 0, shape...)
	case byBatches:
		return d.feed(values, rowdata.Whole, shape...)
	default:
		n := d.node(tensor.Dtype{Type: all.Type().Elem()}, shape)
		let(n, all.Slice(0, ops.Size(shape)).Interface())
		return n
	}
}

func (d *drawing) input(row ...int) *G.Node {
	return d.fed(d.numbers(batches*d.rows*ops.Size(row), d.NormFloat64), append([]int{d.rows}, row...)...)
}

// words returns length indices below limit for each row, end to end.
func (d *drawing) words(length, limit int) *G.Node {
	values := make([]int, batches*d.rows*length)
	for i := range values {
		values[i] = d.IntN(limit)
	}
	return reshape(d.fed(values, d.rows, length), d.rows*length)
}

func reshape(x *G.Node, shape ...int) *G.Node { return must(G.Reshape(x, shape)) }

func (d *drawing) head(x *G.Node) *G.Node {
	out := must(G.Mul(reshape(x, d.rows, ops.Size(x.Shape())/d.rows), d.param(ops.Size(x.Shape())/d.rows, 3)))
	return meanSquare(must(G.Sub(must(G.Tanh(must(G.Mul(out, d.constant(0.1))))), d.input(3))))
}

// sliding returns a random window that leaves at least two positions along each axis of x.
func (d *drawing) sliding(x *G.Node, dilates bool) (window tensor.Shape, pad, stride, dilation []int) {
	for _, length := range x.Shape()[2:] {
		for {
			k, s, gap := 1+d.IntN(4), pick(d.sketch, 1, 1, 2, 3), 1
			p := d.IntN(k)
			if dilates {
				gap = pick(d.sketch, 1, 1, 2, 3)
				p = pick(d.sketch, 0, gap*(k-1)/2, gap*(k-1)/2, d.IntN(4))
			}
			if length+2*p >= gap*(k-1)+1+s {
				window, pad, stride, dilation = append(window, k), append(pad, p), append(stride, s), append(dilation, gap)
				break
			}
		}
	}
	return window, pad, stride, dilation
}

func (d *drawing) convolve(x *G.Node) *G.Node {
	window, pad, stride, dilation := d.sliding(x, true)
	filters := d.param(pick(d.sketch, 2, 3, 5, 16, 17), x.Shape()[1], window[0], window[1])
	return must(G.Conv2d(x, must(G.Mul(filters, d.constant(0.5))), window, pad, stride, dilation))
}

func (d *drawing) normalise(x *G.Node, training bool) *G.Node {
	shape := slices.Repeat([]int{1}, x.Dims())
	shape[1] = x.Shape()[1]
	y, _, _, op, err := G.BatchNorm(x, d.param(shape...), d.param(shape...), 0.1, 1e-3)
	if err != nil {
		panic(err)
	}
	if !training {
		d.trusted = trustNothing // a new machine turns training on
		_ = op.SetTraining(false)
		_ = op.SetStats(d.fixed(shape[1]).Value().(tensor.Tensor), d.filled(d.Float64, shape[1]).Value().(tensor.Tensor))
	}
	return y
}

var imageLayers = []func(d *drawing, x *G.Node) *G.Node{
	(*drawing).convolve,
	func(d *drawing, x *G.Node) *G.Node {
		window, pad, stride, dilation := d.sliding(x, true)
		y := must(G.Conv2d(x, d.param(4, x.Shape()[1], window[0], window[1]), window, pad, stride, dilation))
		return must(G.BroadcastAdd(y, d.param(1, 4, 1, 1), nil, []byte{0, 2, 3}))
	},
	func(d *drawing, x *G.Node) *G.Node { // a residual block
		y := must(G.Conv2d(x, d.param(x.Shape()[1], x.Shape()[1], 3, 3), tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, nil))
		return must(G.Add(x, must(G.Tanh(y))))
	},
	func(d *drawing, x *G.Node) *G.Node {
		return must(pick[unaryOp](d.sketch, G.Rectify, G.Softplus, G.Mish)(d.convolve(x)))
	},
	func(d *drawing, x *G.Node) *G.Node {
		window, pad, stride, _ := d.sliding(x, false)
		if d.IntN(3) == 0 {
			pad = []int{0, pad[0], pad[1], pad[1]}
			if x.Shape()[2]+pad[1] < window[0]+stride[0] {
				pad[0] = pad[1]
			}
		}
		return must(G.MaxPool2D(must(G.LeakyRelu(x, 0.2)), window, pad, stride))
	},
	func(d *drawing, x *G.Node) *G.Node {
		window, pad, stride, _ := d.sliding(x, false)
		d.trusted = max(d.trusted, trustCost)
		return must(G.AveragePool2D(x, window, pad, stride))
	},
	func(d *drawing, x *G.Node) *G.Node { return d.normalise(x, d.feeding != byRows && d.IntN(4) > 0) },
	func(d *drawing, x *G.Node) *G.Node { // two branches, each scaled by channel
		scaled := must(G.BroadcastHadamardProd(x, d.param(1, x.Shape()[1], 1, 1), nil, []byte{0, 2, 3}))
		return must(G.Add(scaled, d.normalise(must(G.Tanh(x)), d.feeding != byRows)))
	},
	func(d *drawing, x *G.Node) *G.Node { // squeeze and excite
		d.trusted = max(d.trusted, trustCost)
		return must(G.BroadcastHadamardProd(x, must(G.Sigmoid(must(G.GlobalAveragePool2D(x)))), nil, []byte{2, 3}))
	},
	func(d *drawing, x *G.Node) *G.Node {
		return must(G.Concat(1, x, must(G.Tanh(must(G.Mul(x, d.param()))))))
	},
	func(d *drawing, x *G.Node) *G.Node {
		return must(G.Transpose(x, pick(d.sketch, []int{0, 1, 3, 2}, []int{0, 3, 2, 1}, []int{0, 2, 1, 3})...))
	},
}

func randomImageCost(d *drawing) *G.Node {
	x := d.convolve(d.input(pick(d.sketch, 1, 2, 3), 3+d.IntN(7), 3+d.IntN(7)))
	for range 1 + d.IntN(3) {
		x = pick(d.sketch, imageLayers...)(d, x)
	}
	return d.head(x)
}

// randomAttentionCost writes an embedding, with a block of attention on top.
func randomAttentionCost(d *drawing) *G.Node {
	length, heads, width, words := pick(d.sketch, 2, 5, 9), pick(d.sketch, 2, 3), pick(d.sketch, 2, 3, 9), 2+d.IntN(20)
	table := d.param(words, heads*width)
	x := must(G.ByIndices(table, d.words(length, words), 0))
	if d.IntN(2) == 0 {
		x = must(G.Add(x, must(G.ByIndices(table, d.words(length, words), 0))))
	}
	shape := []int{d.rows, length, heads * width}
	project := func() *G.Node { return reshape(d.dense(x, heads*width), shape...) }
	if d.IntN(2) == 0 {
		project = func() *G.Node {
			return must(G.Transpose(reshape(d.dense(x, heads*width), d.rows, length, heads, width), 0, 2, 1, 3))
		}
	}
	q, k, v := project(), project(), project()
	swap := compile.Moved(q.Dims(), q.Dims()-1, q.Dims()-2)
	weights := must(G.SoftMax(must(G.BatchedMatMul(q, must(G.Transpose(k, swap...)))), 1+d.IntN(q.Dims()-1)))
	if d.IntN(2) == 0 {
		weights = must(G.Transpose(weights, swap...))
	}
	mixed := must(G.BatchedMatMul(weights, v))
	if d.IntN(2) == 0 {
		mixed = must(G.BatchedMatMul(mixed, must(G.BroadcastAdd(
			d.filled(func() float64 { return 0 }, compile.Replaced(mixed.Shape(), q.Dims()-2, mixed.Shape()[q.Dims()-1])...),
			d.param(compile.Replaced(compile.Replaced(mixed.Shape(), 0, 1), q.Dims()-2, mixed.Shape()[q.Dims()-1])...), nil, []byte{0}))))
	}
	return d.head(mixed)
}

func TestRandomImageAndAttentionGraphs(t *testing.T) {
	seeds := uint64(45)
	if testing.Short() {
		seeds = 10
	}
	for name, cost := range map[string]func(*drawing) *G.Node{"image": randomImageCost, "attention": randomAttentionCost} {
		for seed := range seeds {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				rows, how := 2+int(seed%4), feeding(seed%3)
				d := newDrawing[float64](seed, rows, how)
				top := cost(d)
				verify[float64](t, d.sketch, top, d.trusted)
				d = newDrawing[float32](seed, rows, how)
				top = cost(d)
				verify[float32](t, d.sketch, top, d.trusted)

				p, x := build[float32](t, d.sketch, top)
				grad, some := make([]float32, len(x)), d.Perm(d.data.Len)
				assert.Zero(t, testing.AllocsPerRun(1, func() { p.Eval(grad, x, some) }))
			})
		}
	}
}

func TestLayersWithALengthOfOne(t *testing.T) {
	for name, layer := range map[string]func(d *drawing) *G.Node{
		"Conv1d and MaxPool1D": func(d *drawing) *G.Node {
			return must(G.MaxPool1D(must(G.Conv1d(d.input(3, 1, 19), d.param(5, 3, 1, 4), 4, 2, 2, 2)), 3, 1, 2))
		},
		"one filter": func(d *drawing) *G.Node {
			return must(G.Conv2d(d.convolve(d.input(2, 5, 5)), d.param(1, d.params[0].Shape()[0], 2, 2), tensor.Shape{2, 2}, nil, []int{1, 1}, nil))
		},
		"a filter as large as the image": func(d *drawing) *G.Node {
			return must(G.Conv2d(must(G.Mul(d.input(2, 3, 4), d.param())), d.param(5, 2, 3, 4), tensor.Shape{3, 4}, nil, []int{1, 1}, nil))
		},
		"indices along columns": func(d *drawing) *G.Node {
			columns := d.node(tensor.Int, []int{4})
			let(columns, []int{2, 0, 2, 1})
			return must(G.ByIndices(d.dense(d.input(2), 3), columns, 1))
		},
		"an embedding of one number": func(d *drawing) *G.Node { return must(G.ByIndices(d.param(7), d.words(2, 7), 0)) },
	} {
		for how := range held + 1 {
			t.Run(fmt.Sprint(name, how), func(t *testing.T) {
				d := newDrawing[float64](1, 3, how)
				verify[float64](t, d.sketch, d.head(layer(d)), trustCost)
			})
		}
	}
}

func TestLargeImagesGoThroughStripsAndSeveralGroups(t *testing.T) {
	d := newDrawing[float64](1, 2, byRows)
	x := d.input(2, 26, 23)
	for i, filters := range []int{9, 20} {
		y := must(G.Conv2d(x, d.param(filters, x.Shape()[1], 3, 3), tensor.Shape{3, 3}, []int{1 - i, 1}, []int{1, 1}, nil))
		y = must(G.BroadcastAdd(y, d.param(1, filters, 1, 1), nil, []byte{0, 2, 3}))
		x = must(G.MaxPool2D(must(G.Rectify(y)), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
	}
	cost := d.head(x)
	p, _ := build[float64](t, d.sketch, cost)
	require.True(t, slices.ContainsFunc(p.gradientPlan.buffers, func(b buffer) bool { return 0 < b.strip && b.strip < d.data.Len }))
	verify[float64](t, d.sketch, cost, trustGradient)
}

func TestConvolutionByBands(t *testing.T) {
	for seed, c := range []struct{ height, width, across, pad, stride, dilation int }{
		{4, 3, 3, 1, 1, 1}, {7, 5, 3, 1, 1, 1}, {9, 6, 2, 0, 2, 1}, {4, 7, 3, 2, 1, 2}, {13, 50, 2, 0, 1, 1}, {6, 4, 4, 1, 1, 1},
	} {
		check := func(d *drawing, verify func(*testing.T, *sketch, *G.Node, trust)) {
			x := must(G.Mul(d.input(16, c.height, c.width), d.param()))
			y := must(G.Conv2d(x, d.param(17, 16, 3, c.across), tensor.Shape{3, c.across}, []int{c.pad, 1}, []int{1, c.stride}, []int{1, c.dilation}))
			require.True(t, gainsFromBands(compile.Window{Down: compile.Slide{Out: y.Shape()[2], Size: 3, Stride: 1, Dilation: 1}, Across: compile.Slide{Size: c.across}, Channels: 16}, 17))
			verify(t, d.sketch, d.head(must(G.BroadcastAdd(y, d.param(1, 17, 1, 1), nil, []byte{0, 2, 3}))), trustGradient)
		}
		check(newDrawing[float64](1, 3, feeding(seed%3)), verify[float64])
		check(newDrawing[float32](2, 2, feeding((seed+1)%3)), verify[float32])
	}
}

func TestGradientsThatFollowAPoolingsWinners(t *testing.T) {
	var followed int
	for seed := range uint64(30) {
		d := newDrawing[float64](seed, 2, feeding(seed%3))
		x := must(G.Mul(d.input(pick(d.sketch, 13, 25, 50), 9+d.IntN(4), 9+d.IntN(4)), d.param()))
		x = must(G.Rectify(d.convolve(x)))
		window, stride := tensor.Shape{min(1+d.IntN(3), x.Shape()[2]), 2}, []int{2 + d.IntN(2), 1 + d.IntN(3)}
		cost := d.head(must(G.MaxPool2D(x, window, []int{0, 0}, stride)))
		p, _ := build[float64](t, d.sketch, cost)
		if slices.ContainsFunc(slices.Concat(p.gradientPlan.steps[:]...), func(s step) bool { return s.Op == compile.OpPooledImageGradient }) {
			followed++
			verify[float64](t, d.sketch, cost, trustCost)
		}
	}
	assert.Greater(t, followed, 5)
}

func TestAnIndexOutsideItsTableIsAnError(t *testing.T) {
	s := newSketch[float32](1, 2)
	p, x := build[float32](t, s, meanSquare(must(G.ByIndices(s.param(3, 2), s.feed([]int{2, -1, 3}, 0, 2), 0))))
	for row, want := range []string{"", "index -1", "index 3", ""} {
		if p.Eval(make([]float32, len(x)), x, []int{row % 3}); want == "" {
			assert.NoError(t, p.Err())
		} else {
			assert.ErrorContains(t, p.Err(), want)
		}
	}
}

func TestAnEmbeddingsGradientIsWrittenOnlyAtTheRowsLookedUp(t *testing.T) {
	const words, width, untouched = 150, 3, 77.0
	for how := range held {
		d := newDrawing[float64](1, 4, how)
		table, penalised := d.param(words, width), d.param(words, width)
		first, second := d.words(5, words), d.words(5, words)
		x := must(G.HadamardProd(must(G.ByIndices(table, first, 0)), must(G.ByIndices(table, second, 0))))
		p, weights := build[float64](t, d.sketch, d.ridge(d.head(must(G.Add(x, must(G.ByIndices(penalised, first, 0))))), penalised))
		for _, rows := range [][]int{{2, 0}, {1}} {
			want, got := make([]float64, len(weights)), slices.Repeat([]float64{untouched}, len(weights))
			support := p.Support(rows)
			require.Nil(t, support[1], "a penalty reaches every row")
			loss := p.EvalWithin(got, weights, rows, support)
			require.Equal(t, p.Eval(want, weights, rows), loss)
			for i, g := range want[:words*width] {
				if g == 0 {
					want[i] = untouched
				}
			}
			require.Equal(t, want, got)
			assert.Zero(t, testing.AllocsPerRun(1, func() { p.EvalWithin(got, weights, rows, p.Support(rows)) }))
		}
	}
}

func TestLargeBatchesAreTakenOneAtATime(t *testing.T) {
	d := newDrawing[float32](1, 8, byBatches)
	x := must(G.Conv2d(d.input(1, 40, 40), d.param(16, 1, 1, 1), tensor.Shape{1, 1}, nil, []int{1, 1}, nil))
	p, _ := build[float32](t, d.sketch, d.head(d.normalise(x, true)))
	for _, b := range p.gradientPlan.buffers {
		if b.Width == ops.Size(x.Shape()) {
			assert.Equal(t, b.Width, p.capacity(b))
		}
	}
}
