package run

import (
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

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
func gainsFromBands(w compile.Window, n int) bool {
	const fewestChannels = 16 // with fewer, the transforms cost what the products save
	bands := (w.Down.Out + bandOut - 1) / bandOut
	return w.Down.Size == 3 && w.Down.Stride == 1 && w.Down.Dilation == 1 && w.Across.Size > 1 &&
		min(w.Channels, n) >= fewestChannels && 4*bands*bandIn <= 3*3*w.Down.Out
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
	w := s.Window
	w.Down.Out = (w.Down.Out + bandOut - 1) / bandOut * bandOut
	count, line := max(bandPositions/w.Across.Out, 1), w.Across.Padded()*w.Channels
	c := &canvas[T]{Window: w, images: max(count*bandOut/w.Down.Out, 1)}
	c.padded = kernel.Aligned[T](c.images * w.Down.Padded() * line)
	c.corners = kernel.Grid(kernel.Axis{N: count, Step: line}, kernel.Axis{N: w.Across.Out, Step: w.Across.Stride * w.Channels})
	c.inside = kernel.Grid(kernel.Axis{N: w.Across.Size, Step: w.Across.Dilation * w.Channels}, kernel.Axis{N: w.Channels, Step: 1})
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
		filters: kernel.NewMatrix[T](bandIn, s.K/3*s.N),
		results: kernel.NewMatrix[T](bandIn, count*w.Across.Out*s.N),
	}
}

// convolveByBands computes an OpConvolve or an OpFilterGradient.
func (m *machine[T]) convolveByBands(dst []T, s step) {
	b := m.bands[s.Serial]
	if s.Op == compile.OpFilterGradient {
		clear(b.filters.Data)
		b.sweep(m.at(s.Args[0]), m.at(s.Args[1]), nil, s)
		kernel.Gemm(table(dst, b.filters.Cols), b.g, b.filters, kernel.AtB, 1, m.kept(s))
		return
	}
	if m.first || !s.PerRow {
		kernel.Gemm(b.filters, b.g, m.groups(s.Args[1], b.filters.Cols), kernel.AB, 1, 0)
	}
	var bias []T
	if len(s.Args) == 3 {
		bias = m.at(s.Args[2])
	}
	b.sweep(m.at(s.Args[0]), dst, bias, s)
}

// sweep goes over the images x. A convolution writes its result to y, and the
// filters' gradient reads the result's gradient from there.
func (b *bands[T]) sweep(x, y, bias []T, s step) {
	line, width, perImage := b.lines.Cols/b.count, b.results.Cols/b.count, b.Down.Out/bandOut
	// result returns the lines of y that a band makes, and the rows of Aᵀ for them.
	result := func(band int) (lines, aT kernel.Matrix[T]) {
		top := band % perImage * bandOut
		height := min(bandOut, s.Window.Down.Out-top)
		return kernel.Dense(y[(band/perImage*s.Window.Down.Out+top)*width:], height, width), b.aT.RowRange(0, height)
	}
	for len(x) > 0 {
		images := min(b.images, len(x)/b.ImageSize())
		b.exchange(x[:images*b.ImageSize()], false)
		for first := 0; first < images*perImage; first += b.count {
			count := min(b.count, images*perImage-first)
			for i := range count {
				top := (first+i)/perImage*b.Down.Padded() + (first+i)%perImage*bandOut
				kernel.Gemm(b.lines.ColRange(i*line, (i+1)*line), b.bT, kernel.Dense(b.padded[top*line:], bandIn, line), kernel.AB, 1, 0)
				if g, aT := result(first + i); s.Op == compile.OpFilterGradient {
					kernel.Gemm(b.results.ColRange(i*width, (i+1)*width), aT, g, kernel.AtB, 1, 0)
				}
			}
			b.multiply(count*b.Across.Out, bias, s)
			for i := 0; i < count && s.Op == compile.OpConvolve; i++ {
				lines, aT := result(first + i)
				kernel.Gemm(lines, aT, b.results.ColRange(i*width, (i+1)*width), kernel.AB, 1, 0)
			}
		}
		x, y = x[images*b.ImageSize():], y[images*s.Window.Down.Out*width:]
	}
}

// multiply does the products across the transformed lines, at so many positions.
func (b *bands[T]) multiply(positions int, bias []T, s step) {
	for t := range bandIn {
		windows := kernel.Indexed[T]{Data: b.lines.Row(t), Rows: b.corners.Range(0, positions), Cols: b.inside}
		filters, results := table(b.filters.Row(t), s.N), kernel.Dense(b.results.Row(t), positions, s.N)
		switch {
		case s.Op == compile.OpFilterGradient:
			kernel.GemmIndexed(filters, windows.Transposed(), results, filters)
		case t == 1: // Aᵀ adds this line to every line of the result
			kernel.GemmIndexed(results, windows, filters, kernel.Matrix[T]{Data: bias, Rows: positions, Cols: s.N})
		default:
			kernel.GemmIndexed(results, windows, filters, kernel.Matrix[T]{})
		}
	}
}
