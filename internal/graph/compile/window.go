package compile

// Slide is how a window moves along one axis of an image.
type Slide struct {
	In, Out int // the lengths of the image and of the result
	Before  int // padding
	Size    int

	Stride, Dilation int
}

// span returns the length that the window covers.
func (s Slide) span() int { return (s.Size-1)*s.Dilation + 1 }

// Padded returns the length of the image with all the padding that is read.
func (s Slide) Padded() int { return max(s.Before+s.In, (s.Out-1)*s.Stride+s.span()) }

// keepsLength reports whether the window takes unit steps to a result as long as
// the image. Its adjoint is then a window of the same kind, at the same cost.
func (s Slide) keepsLength() bool { return s.Stride == 1 && s.In == s.Out && s.Before < s.span() }

// Window is the geometry of a convolution or a pooling, on images whose channels
// come last.
type Window struct {
	Down, Across Slide
	Channels     int
}

// ImageSize returns the numbers in an image.
func (w Window) ImageSize() int { return w.Down.In * w.Across.In * w.Channels }

// Positions returns how many windows lie on an image.
func (w Window) Positions() int { return w.Down.Out * w.Across.Out }

// Places returns how many pixels a window reads.
func (w Window) Places() int { return w.Down.Size * w.Across.Size }

// slid returns the extent of a result that has n channels, for the images x.
func (w Window) slid(x *Value, n int) Extent {
	return Extent{x.Width / w.ImageSize() * w.Positions() * n, x.PerRow}
}

// convolve applies n filters to the images x. The bank is row-free, with a column
// for each filter and a row for each place and channel.
func (b *builder) convolve(x, bank *Value, w Window, n int) *Value {
	return b.apply(OpConvolve, w.slid(x, n), attributes{Window: w, K: w.Places() * w.Channels, N: n}, x, bank)
}

// maxPool pools first and activates after where it can: an increasing function
// commutes with the maximum, and so runs on the smaller image.
func (b *builder) maxPool(x *Value, w Window) *Value {
	if x.Op == OpReLU && x.A >= 0 || x.Op == OpSoftplus || x.Op == OpSigmoid || x.Op == OpTanh {
		pooled := b.maxPool(x.Args[0], w)
		return b.apply(x.Op, pooled.Extent, x.attributes, pooled)
	}
	return b.apply(OpMaxPool, w.slid(x, w.Channels), attributes{Window: w}, x)
}

// pullBackWindow is pullBack for a convolution or a pooling. g has v's extent.
func (b *builder) pullBackWindow(v *Value, i int, g *Value) *Value {
	x, w := v.Args[0], v.Window
	switch {
	case v.Op == OpMaxPool:
		return b.apply(OpUnpool, x.Extent, v.attributes, g, b.slope(v))
	case v.Op == OpSumPool:
		return b.apply(OpSpread, x.Extent, v.attributes, g)
	case i == 2 && g.Op == OpUnpool && g.Window.Channels == v.N: // the same sum, without the zeros
		return b.columnSums(g.Args[0], v.N)
	case i == 2:
		return b.columnSums(g, v.N)
	case g.Op == OpUnpool && w.gainsFromWinners(g.Window, v.N):
		return b.pullBackPooled(v, i, g)
	case i == 1:
		return b.apply(OpFilterGradient, v.Args[1].Extent, v.attributes, x, g)
	case !w.Down.keepsLength() || !w.Across.keepsLength():
		return b.apply(OpImageGradient, x.Extent, v.attributes, g, b.transpose(v.Args[1], v.K, v.N))
	}
	block, backwards := w.Channels*v.N, make([]run, w.Places())
	for place := range backwards {
		backwards[place] = run{place * block, (len(backwards) - 1 - place) * block, block}
	}
	flipped := b.transpose(b.take(v.Args[1], backwards), w.Channels, v.N)
	w.Down.Before, w.Across.Before = w.Down.span()-1-w.Down.Before, w.Across.span()-1-w.Across.Before
	w.Channels = v.N
	return b.convolve(g, flipped, w, v.Window.Channels)
}
