package compile

// Behind a pooling, the gradient of a convolution's result is zero but at the
// winners, and a rectifier zeroes many of those. The pooled gradients visit only
// the patches that are left.

// gainsFromWinners reports whether that is faster than a product over all the
// patches of w, whose n channels go straight into the given pooling.
func (w Window) gainsFromWinners(pooling Window, n int) bool {
	const (
		thinning     = 3  // the fewest patches for each one that wins
		shortestLine = 24 // the fewest adjacent numbers of a patch that fill vectors well
	)
	unpadded := pooling.Down.Padded() == pooling.Down.In && pooling.Across.Padded() == pooling.Across.In
	return unpadded && pooling.Channels == n && pooling.Down.In == w.Down.Out && pooling.Across.In == w.Across.Out &&
		w.Positions() >= thinning*pooling.Positions() && w.Across.Dilation == 1 && w.Across.Size*w.Channels >= shortestLine
}

// pullBackPooled is pullBack for the images or the filters of the convolution v,
// whose adjoint g is an OpUnpool.
func (b *builder) pullBackPooled(v *Value, i int, g *Value) *Value {
	x, filters, attr := v.Args[0], v.Args[1], v.attributes
	attr.Pooling = g.Window
	if i == 0 {
		return b.apply(OpPooledImageGradient, x.Extent, attr, g.Args[0], g.Args[1], b.transpose(filters, v.K, v.N))
	}
	return b.transpose(b.apply(OpPooledFilterGradient, filters.Extent, attr, g.Args[0], g.Args[1], x), v.N, v.K)
}
