package compiled

// slide is how a window moves along one axis of an image.
type slide struct {
	in, out int // the lengths of the image and of the result
	before  int // padding
	size    int

	stride, dilation int
}

// span returns the length that the window covers.
func (s slide) span() int { return (s.size-1)*s.dilation + 1 }

// padded returns the length of the image with all the padding that is read.
func (s slide) padded() int { return max(s.before+s.in, (s.out-1)*s.stride+s.span()) }

// keepsLength reports whether the window takes unit steps to a result as long as
// the image. Its adjoint is then a window of the same kind, at the same cost.
func (s slide) keepsLength() bool { return s.stride == 1 && s.in == s.out && s.before < s.span() }

// window is the geometry of a convolution or a pooling, on images whose channels
// come last.
type window struct {
	down, across slide
	channels     int
}

func (w window) imageSize() int { return w.down.in * w.across.in * w.channels }
func (w window) positions() int { return w.down.out * w.across.out }
func (w window) places() int    { return w.down.size * w.across.size }

// slid returns the extent of a result that has n channels, for the images x.
func (w window) slid(x *value, n int) extent {
	return extent{x.width / w.imageSize() * w.positions() * n, x.perRow}
}

// convolve applies n filters to the images x. The bank is row-free, with a column
// for each filter and a row for each place and channel.
func (b *builder) convolve(x, bank *value, w window, n int) *value {
	return b.apply(opConvolve, w.slid(x, n), attributes{window: w, k: w.places() * w.channels, n: n}, x, bank)
}

// maxPool pools first and activates after where it can: an increasing function
// commutes with the maximum, and so runs on the smaller image.
func (b *builder) maxPool(x *value, w window) *value {
	if x.op == opReLU && x.a >= 0 || x.op == opSoftplus || x.op == opSigmoid || x.op == opTanh {
		pooled := b.maxPool(x.args[0], w)
		return b.apply(x.op, pooled.extent, x.attributes, pooled)
	}
	return b.apply(opMaxPool, w.slid(x, w.channels), attributes{window: w}, x)
}

func (b *builder) sumPool(x *value, w window) *value {
	return b.apply(opSumPool, w.slid(x, w.channels), attributes{window: w}, x)
}

// pullBackWindow is pullBack for a convolution or a pooling. g has v's extent.
func (b *builder) pullBackWindow(v *value, i int, g *value) *value {
	x, w := v.args[0], v.window
	switch {
	case v.op == opMaxPool:
		return b.apply(opUnpool, x.extent, v.attributes, g, b.slope(v))
	case v.op == opSumPool:
		return b.apply(opSpread, x.extent, v.attributes, g)
	case i == 2 && g.op == opUnpool && g.window.channels == v.n: // the same sum, without the zeros
		return b.columnSums(g.args[0], v.n)
	case i == 2:
		return b.columnSums(g, v.n)
	case g.op == opUnpool && w.gainsFromWinners(g.window, v.n):
		return b.pullBackPooled(v, i, g)
	case i == 1:
		return b.apply(opFilterGradient, v.args[1].extent, v.attributes, x, g)
	case !w.down.keepsLength() || !w.across.keepsLength():
		return b.apply(opImageGradient, x.extent, v.attributes, g, b.transpose(v.args[1], v.k, v.n))
	}
	block, backwards := w.channels*v.n, make([]run, w.places())
	for place := range backwards {
		backwards[place] = run{place * block, (len(backwards) - 1 - place) * block, block}
	}
	flipped := b.transpose(b.take(v.args[1], backwards), w.channels, v.n)
	w.down.before, w.across.before = w.down.span()-1-w.down.before, w.across.span()-1-w.across.before
	w.channels = v.n
	return b.convolve(g, flipped, w, v.window.channels)
}
