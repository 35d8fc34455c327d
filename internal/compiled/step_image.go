package compiled

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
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
	window
	images  int // at a time
	padded  []T // nil if the images need no padding
	corners kernel.Offsets
	inside  kernel.Offsets // the places of a window, or for a convolution its numbers
	span    int            // the numbers from each of those on
	spare   []T            // winners that nothing reads, or patches
	winners *winners[T]
}

func newCanvas[T kernel.Float](s step) *canvas[T] {
	w := s.window
	c := &canvas[T]{window: w, images: max(groupPositions/w.positions(), 1), span: w.channels}
	line := w.across.padded() * w.channels
	image := w.down.padded() * line
	c.corners = kernel.Grid(
		kernel.Axis{N: c.images, Step: image},
		kernel.Axis{N: w.down.out, Step: w.down.stride * line},
		kernel.Axis{N: w.across.out, Step: w.across.stride * w.channels},
	)
	inside := []kernel.Axis{{N: w.down.size, Step: w.down.dilation * line}, {N: w.across.size, Step: w.across.dilation * w.channels}}
	if image != w.imageSize() {
		c.padded = kernel.Aligned[T](c.images * image)
	}
	switch s.op {
	case opConvolve, opFilterGradient:
		inside = append(inside, kernel.Axis{N: w.channels, Step: 1})
	case opImageGradient:
		c.spare = kernel.Aligned[T](max(patchNumbers/s.k/24, 2) * 24 * s.k) // whole tiles of a product
		if w.across.dilation == 1 {
			inside, c.span = inside[:1], w.across.size*w.channels
		}
	case opPooledFilterGradient, opPooledImageGradient:
		inside, c.winners = inside[:1], newWinners[T](s, c.images)
	case opMaxPool:
		kernel.Fill(c.padded, T(math.Inf(-1)))
		c.spare = kernel.Aligned[T](c.corners.Len() * w.channels)
	}
	c.inside = kernel.Grid(inside...)
	return c
}

// windows returns the windows of some images, on the canvas if they need padding.
func (c *canvas[T]) windows(images []T) kernel.Indexed[T] {
	all := kernel.Indexed[T]{Data: c.padded, Rows: c.corners.Range(0, len(images)/c.imageSize()*c.positions()), Cols: c.inside}
	if c.padded == nil {
		all.Data = images
	}
	return all
}

// exchange copies images to the canvas, or back from it.
func (c *canvas[T]) exchange(images []T, back bool) {
	width, line := c.across.in*c.channels, c.across.padded()*c.channels
	for at := c.down.before*line + c.across.before*c.channels; c.padded != nil && len(images) > 0; at += c.down.padded() * line {
		plain, padded := kernel.Dense(images, c.down.in, width), kernel.Matrix[T]{Data: c.padded[at:], Rows: c.down.in, Cols: width, Stride: line}
		if back {
			copyColumns(plain, padded)
		} else {
			copyColumns(padded, plain)
		}
		images = images[c.imageSize():]
	}
}

// slideOver computes a convolution, a pooling or the gradient of a bank of filters.
func (m *machine[T]) slideOver(dst []T, s step) {
	c, x := m.canvases[s.serial], m.at(s.args[0])
	for from, done := 0, 0; from < len(x); from += c.images * c.imageSize() {
		images := x[from:min(from+c.images*c.imageSize(), len(x))]
		c.exchange(images, false)
		windows := c.windows(images)
		count := windows.Rows.Len()
		switch s.op {
		case opConvolve:
			bias := kernel.Matrix[T]{Rows: count, Cols: s.n}
			if len(s.args) == 3 {
				bias.Data = m.at(s.args[2])
			}
			kernel.GemmIndexed(kernel.Dense(dst[done*s.n:], count, s.n), windows, m.groups(s.args[1], s.n), bias)
		case opFilterGradient:
			sum, earlier := table(dst, s.n), table(dst, s.n)
			if from == 0 && m.starts(s) {
				earlier.Data = nil
			}
			kernel.GemmIndexed(sum, windows.Transposed(), m.groups(s.args[1], s.n).RowRange(done, done+count), earlier)
		case opMaxPool:
			winners := c.spare
			if s.slope != nil {
				winners = m.at(s.slope)[done*c.channels:]
			}
			kernel.MaxPool(dst[done*c.channels:], winners, windows, c.channels)
		case opSumPool:
			kernel.SumPool(dst[done*c.channels:], windows, c.channels)
		}
		done += count
	}
}

// slideBack computes the gradient of the images that a window slid over.
func (m *machine[T]) slideBack(dst []T, s step) {
	c, g := m.canvases[s.serial], m.at(s.args[0])
	for from, done := 0, 0; from < len(dst); from += c.images * c.imageSize() {
		images := dst[from:min(from+c.images*c.imageSize(), len(dst))]
		windows := c.windows(images)
		clear(windows.Data)
		switch at := done * c.channels; s.op {
		case opUnpool:
			kernel.Unpool(windows, g[at:], m.at(s.args[1])[at:], c.channels)
		case opSpread:
			kernel.AddSpans(windows, g[at:], c.channels, c.channels, 0)
		case opImageGradient:
			c.addPatches(windows, g[done*s.n:], m.groups(s.args[1], s.k))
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
