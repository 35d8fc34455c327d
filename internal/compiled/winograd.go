package compiled

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// Filters three lines high are applied by Winograd's algorithm F(4, 3) down the
// image. A band of six lines d gives four lines of the result,
//
//	Aᵀ·[(G·filter) ∗ (Bᵀ·d)]
//
// where ∗ convolves line t with line t across the image. That takes 6 products of
// lines in place of 12, and the transforms are products of whole lines too.
const bandIn, bandOut = 6, 4

// bandPositions is how many positions of a transformed line repay a pass over its filters.
const bandPositions = 128

// gainsFromBands reports whether that is faster than the plain product, for n filters.
func (w window) gainsFromBands(n int) bool {
	const fewestChannels = 16 // with fewer, the transforms cost what the products save
	bands := (w.down.out + bandOut - 1) / bandOut
	return w.down.size == 3 && w.down.stride == 1 && w.down.dilation == 1 && w.across.size > 1 &&
		min(w.channels, n) >= fewestChannels && 4*bands*bandIn <= 3*3*w.down.out
}

// bands is the scratch space of a convolution, or of its filters' gradient, by bands.
type bands[T kernel.Float] struct {
	*canvas[T]     // whose height is rounded up to whole bands
	count      int // the bands at a time

	bT, g, aT kernel.Matrix[T]
	// These have a row for each of a band's transformed lines.
	lines, filters, results kernel.Matrix[T]
}

func newBands[T kernel.Float](s step) *bands[T] {
	w := s.window
	w.down.out = (w.down.out + bandOut - 1) / bandOut * bandOut
	count, line := max(bandPositions/w.across.out, 1), w.across.padded()*w.channels
	c := &canvas[T]{window: w, images: max(count*bandOut/w.down.out, 1)}
	c.padded = kernel.Aligned[T](c.images * w.down.padded() * line)
	c.corners = kernel.Grid(kernel.Axis{N: count, Step: line}, kernel.Axis{N: w.across.out, Step: w.across.stride * w.channels})
	c.inside = kernel.Grid(kernel.Axis{N: w.across.size, Step: w.across.dilation * w.channels}, kernel.Axis{N: w.channels, Step: 1})
	return &bands[T]{
		canvas: c, count: count,
		bT: table([]T{
			4, 0, -5, 0, 1, 0,
			0, -4, -4, 1, 1, 0,
			0, 4, -4, -1, 1, 0,
			0, -2, -1, 2, 1, 0,
			0, 2, -1, -2, 1, 0,
			0, 4, 0, -5, 0, 1,
		}, bandIn),
		g: table([]T{
			1. / 4, 0, 0,
			-1. / 6, -1. / 6, -1. / 6,
			-1. / 6, 1. / 6, -1. / 6,
			1. / 24, 1. / 12, 1. / 6,
			1. / 24, -1. / 12, 1. / 6,
			0, 0, 1,
		}, 3),
		aT: table([]T{
			1, 1, 1, 1, 1, 0,
			0, 1, -1, 2, -2, 0,
			0, 1, 1, 4, 4, 0,
			0, 1, -1, 8, -8, 1,
		}, bandIn),
		lines:   kernel.NewMatrix[T](bandIn, count*line),
		filters: kernel.NewMatrix[T](bandIn, s.k/3*s.n),
		results: kernel.NewMatrix[T](bandIn, count*w.across.out*s.n),
	}
}

// convolveByBands computes an opConvolve or an opFilterGradient.
func (m *machine[T]) convolveByBands(dst []T, s step) {
	b := m.bands[s.serial]
	if s.op == opFilterGradient {
		clear(b.filters.Data)
		b.sweep(m.at(s.args[0]), m.at(s.args[1]), nil, s)
		kernel.Gemm(table(dst, b.filters.Cols), b.g, b.filters, kernel.AtB, 1, m.kept(s))
		return
	}
	if m.first || !s.perRow {
		kernel.Gemm(b.filters, b.g, m.groups(s.args[1], b.filters.Cols), kernel.AB, 1, 0)
	}
	var bias []T
	if len(s.args) == 3 {
		bias = m.at(s.args[2])
	}
	b.sweep(m.at(s.args[0]), dst, bias, s)
}

// sweep goes over the images x. A convolution writes its result to y, and the
// filters' gradient reads the result's gradient from there.
func (b *bands[T]) sweep(x, y, bias []T, s step) {
	line, width, perImage := b.lines.Cols/b.count, b.results.Cols/b.count, b.down.out/bandOut
	// result returns the lines of y that a band makes, and the rows of Aᵀ for them.
	result := func(band int) (lines, aT kernel.Matrix[T]) {
		top := band % perImage * bandOut
		height := min(bandOut, s.window.down.out-top)
		return kernel.Dense(y[(band/perImage*s.window.down.out+top)*width:], height, width), b.aT.RowRange(0, height)
	}
	for len(x) > 0 {
		images := min(b.images, len(x)/b.imageSize())
		b.exchange(x[:images*b.imageSize()], false)
		for first := 0; first < images*perImage; first += b.count {
			count := min(b.count, images*perImage-first)
			for i := range count {
				top := (first+i)/perImage*b.down.padded() + (first+i)%perImage*bandOut
				kernel.Gemm(b.lines.ColRange(i*line, (i+1)*line), b.bT, kernel.Dense(b.padded[top*line:], bandIn, line), kernel.AB, 1, 0)
				if g, aT := result(first + i); s.op == opFilterGradient {
					kernel.Gemm(b.results.ColRange(i*width, (i+1)*width), aT, g, kernel.AtB, 1, 0)
				}
			}
			b.multiply(count*b.across.out, bias, s)
			for i := 0; i < count && s.op == opConvolve; i++ {
				lines, aT := result(first + i)
				kernel.Gemm(lines, aT, b.results.ColRange(i*width, (i+1)*width), kernel.AB, 1, 0)
			}
		}
		x, y = x[images*b.imageSize():], y[images*s.window.down.out*width:]
	}
}

// multiply does the products across the transformed lines, at so many positions.
func (b *bands[T]) multiply(positions int, bias []T, s step) {
	for t := range bandIn {
		windows := kernel.Indexed[T]{Data: b.lines.Row(t), Rows: b.corners.Range(0, positions), Cols: b.inside}
		filters, results := table(b.filters.Row(t), s.n), kernel.Dense(b.results.Row(t), positions, s.n)
		switch {
		case s.op == opFilterGradient:
			kernel.GemmIndexed(filters, windows.Transposed(), results, filters)
		case t == 1: // Aᵀ adds this line to every line of the result
			kernel.GemmIndexed(results, windows, filters, kernel.Matrix[T]{Data: bias, Rows: positions, Cols: s.n})
		default:
			kernel.GemmIndexed(results, windows, filters, kernel.Matrix[T]{})
		}
	}
}
