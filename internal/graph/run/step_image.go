package run

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// groupPositions is how many windows, of several images if need be, repay a
	// pass over a bank of filters.
	groupPositions = 256
	// patchNumbers is the room for the patches of an image's gradient.
	patchNumbers = 1 << 13
)

// canvas is the scratch space of a step that slides a window over a few images at a time.
type canvas[T kernel.Float] struct {
	compile.Window
	images  int // at a time
	padded  []T // nil if the images need no padding
	corners kernel.Offsets
	inside  kernel.Offsets // the places of a window, or for a convolution its numbers
	span    int            // the numbers from each of those on
	spare   []T            // winners that nothing reads, or patches
	winners *winners[T]
}

func newCanvas[T kernel.Float](s step) *canvas[T] {
	w := s.Window
	c := &canvas[T]{Window: w, images: max(groupPositions/w.Positions(), 1), span: w.Channels}
	line := w.Across.Padded() * w.Channels
	image := w.Down.Padded() * line
	c.corners = kernel.Grid(
		kernel.Axis{N: c.images, Step: image},
		kernel.Axis{N: w.Down.Out, Step: w.Down.Stride * line},
		kernel.Axis{N: w.Across.Out, Step: w.Across.Stride * w.Channels},
	)
	inside := []kernel.Axis{{N: w.Down.Size, Step: w.Down.Dilation * line}, {N: w.Across.Size, Step: w.Across.Dilation * w.Channels}}
	if image != w.ImageSize() {
		c.padded = kernel.Aligned[T](c.images * image)
	}
	switch s.Op {
	case compile.OpConvolve, compile.OpFilterGradient:
		inside = append(inside, kernel.Axis{N: w.Channels, Step: 1})
	case compile.OpImageGradient:
		c.spare = kernel.Aligned[T](max(patchNumbers/s.K/24, 2) * 24 * s.K) // whole tiles of a product
		if w.Across.Dilation == 1 {
			inside, c.span = inside[:1], w.Across.Size*w.Channels
		}
	case compile.OpPooledFilterGradient, compile.OpPooledImageGradient:
		inside, c.winners = inside[:1], newWinners[T](s, c.images)
	case compile.OpMaxPool:
		kernel.Fill(c.padded, T(math.Inf(-1)))
		c.spare = kernel.Aligned[T](c.corners.Len() * w.Channels)
	}
	c.inside = kernel.Grid(inside...)
	return c
}

// windows returns the windows of some images, on the canvas if they need padding.
func (c *canvas[T]) windows(images []T) kernel.Indexed[T] {
	all := kernel.Indexed[T]{Data: c.padded, Rows: c.corners.Range(0, len(images)/c.ImageSize()*c.Positions()), Cols: c.inside}
	if c.padded == nil {
		all.Data = images
	}
	return all
}

// exchange copies images to the canvas, or back from it.
func (c *canvas[T]) exchange(images []T, back bool) {
	width, line := c.Across.In*c.Channels, c.Across.Padded()*c.Channels
	for at := c.Down.Before*line + c.Across.Before*c.Channels; c.padded != nil && len(images) > 0; at += c.Down.Padded() * line {
		plain, padded := kernel.Dense(images, c.Down.In, width), kernel.Matrix[T]{Data: c.padded[at:], Rows: c.Down.In, Cols: width, Stride: line}
		if back {
			copyColumns(plain, padded)
		} else {
			copyColumns(padded, plain)
		}
		images = images[c.ImageSize():]
	}
}

// slideOver computes a convolution, a pooling or the gradient of a bank of filters.
func (m *machine[T]) slideOver(dst []T, s step) {
	c, x := m.canvases[s.Serial], m.at(s.Args[0])
	for from, done := 0, 0; from < len(x); from += c.images * c.ImageSize() {
		images := x[from:min(from+c.images*c.ImageSize(), len(x))]
		c.exchange(images, false)
		windows := c.windows(images)
		count := windows.Rows.Len()
		switch s.Op {
		case compile.OpConvolve:
			bias := kernel.Matrix[T]{Rows: count, Cols: s.N}
			if len(s.Args) == 3 {
				bias.Data = m.at(s.Args[2])
			}
			kernel.GemmIndexed(kernel.Dense(dst[done*s.N:], count, s.N), windows, m.groups(s.Args[1], s.N), bias)
		case compile.OpFilterGradient:
			sum, earlier := table(dst, s.N), table(dst, s.N)
			if from == 0 && m.starts(s) {
				earlier.Data = nil
			}
			kernel.GemmIndexed(sum, windows.Transposed(), m.groups(s.Args[1], s.N).RowRange(done, done+count), earlier)
		case compile.OpMaxPool:
			winners := c.spare
			if s.slope != nil {
				winners = m.at(s.slope)[done*c.Channels:]
			}
			kernel.MaxPool(dst[done*c.Channels:], winners, windows, c.Channels)
		case compile.OpSumPool:
			kernel.SumPool(dst[done*c.Channels:], windows, c.Channels)
		}
		done += count
	}
}

// slideBack computes the gradient of the images that a window slid over.
func (m *machine[T]) slideBack(dst []T, s step) {
	c, g := m.canvases[s.Serial], m.at(s.Args[0])
	for from, done := 0, 0; from < len(dst); from += c.images * c.ImageSize() {
		images := dst[from:min(from+c.images*c.ImageSize(), len(dst))]
		windows := c.windows(images)
		clear(windows.Data)
		switch at := done * c.Channels; s.Op {
		case compile.OpUnpool:
			kernel.Unpool(windows, g[at:], m.at(s.Args[1])[at:], c.Channels)
		case compile.OpSpread:
			kernel.AddSpans(windows, g[at:], c.Channels, c.Channels, 0)
		case compile.OpImageGradient:
			c.addPatches(windows, g[done*s.N:], m.groups(s.Args[1], s.K))
		}
		c.exchange(images, true)
		done += windows.Rows.Len()
	}
}

// addPatches adds to each window its row of g times filters, which has a row for each.
func (c *canvas[T]) addPatches(windows kernel.Indexed[T], g []T, filters kernel.Matrix[T]) {
	corners, room := windows.Rows, len(c.spare)/filters.Cols
	for from := 0; from < corners.Len(); from += room {
		count := min(room, corners.Len()-from)
		kernel.Gemm(kernel.Dense(c.spare, count, filters.Cols), kernel.Dense(g[from*filters.Rows:], count, filters.Rows), filters, kernel.AB, 1, 0)
		windows.Rows = corners.Range(from, from+count)
		kernel.AddSpans(windows, c.spare, c.span, filters.Cols, c.span)
	}
}
