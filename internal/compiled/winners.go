package compiled

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// Behind a pooling, the gradient of a convolution's result is zero but at the
// winners, and a rectifier zeroes many of those. The steps in this file visit only
// the patches that are left.

// gainsFromWinners reports whether that is faster than a product over all the
// patches of w, whose n channels go straight into the given pooling.
func (w window) gainsFromWinners(pooling window, n int) bool {
	const (
		thinning     = 3  // the fewest patches for each one that wins
		shortestLine = 24 // the fewest adjacent numbers of a patch that fill vectors well
	)
	unpadded := pooling.down.padded() == pooling.down.in && pooling.across.padded() == pooling.across.in
	return unpadded && pooling.channels == n && pooling.down.in == w.down.out && pooling.across.in == w.across.out &&
		w.positions() >= thinning*pooling.positions() && w.across.dilation == 1 && w.across.size*w.channels >= shortestLine
}

// pullBackPooled is pullBack for the images or the filters of the convolution v,
// whose adjoint g is an opUnpool.
func (b *builder) pullBackPooled(v *value, i int, g *value) *value {
	x, filters, attr := v.args[0], v.args[1], v.attributes
	attr.pooling = g.window
	if i == 0 {
		return b.apply(opPooledImageGradient, x.extent, attr, g.args[0], g.args[1], b.transpose(filters, v.k, v.n))
	}
	return b.transpose(b.apply(opPooledFilterGradient, filters.extent, attr, g.args[0], g.args[1], x), v.n, v.k)
}

// winners finds the patches, on a convolution's canvas, that won a pooling.
type winners[T kernel.Float] struct {
	corners, places []int // a pooling window's first patch, and the others from there
	at              []int // of one filter's winners
	g, won          []T   // a pooled gradient and its winners, with a row for each filter
}

func newWinners[T kernel.Float](s step, images int) *winners[T] {
	w, p := s.window, s.pooling
	line := w.across.padded() * w.channels
	patch := func(row, column int) int { return row*w.down.stride*line + column*w.across.stride*w.channels }
	found := &winners[T]{at: make([]int, images*p.positions())}
	found.g, found.won = kernel.Aligned[T](len(found.at)*s.n), kernel.Aligned[T](len(found.at)*s.n)
	for i := range images * p.positions() {
		row, column := i/p.across.out%p.down.out, i%p.across.out
		found.corners = append(found.corners, i/p.positions()*w.down.padded()*line+patch(row*p.down.stride, column*p.across.stride))
	}
	for i := range p.places() {
		found.places = append(found.places, patch(i/p.across.size, i%p.across.size))
	}
	return found
}

// list returns the patches that won and whose gradient is not zero, and moves
// their gradients to the start of g.
func (w *winners[T]) list(g, won []T) []int {
	at, corners, places, count := w.at[:len(g)], w.corners[:len(g)], w.places, 0
	for i, winner := range won[:len(g)] {
		weight := g[i]
		at[count], g[count] = corners[i]+places[int(winner)], weight
		var kept int // an integer, so that no branch is needed
		if weight != 0 {
			kept = 1
		}
		count += kept
	}
	return at[:count]
}

// followWinners computes an opPooledFilterGradient or an opPooledImageGradient.
func (m *machine[T]) followWinners(dst []T, s step) {
	c, g, winners := m.canvases[s.serial], m.at(s.args[0]), m.at(s.args[1])
	x, filters, toImages := m.at(s.args[2]), dst, s.op == opPooledImageGradient
	if toImages {
		x, filters = dst, x
	} else if m.starts(s) {
		clear(dst)
	}
	for len(x) > 0 {
		images := x[:min(c.images*c.imageSize(), len(x))]
		canvas, pooled := c.windows(images).Data, len(images)/c.imageSize()*s.pooling.positions()*s.n
		if toImages {
			clear(canvas)
		} else {
			c.exchange(images, false)
		}
		weights, won := kernel.Dense(c.winners.g, s.n, pooled/s.n), kernel.Dense(c.winners.won, s.n, pooled/s.n)
		kernel.Transpose(weights, table(g[:pooled], s.n))
		kernel.Transpose(won, table(winners[:pooled], s.n))
		for i := range s.n {
			at := c.winners.list(weights.Row(i), won.Row(i))
			if filter := filters[i*s.k:][:s.k]; toImages {
				kernel.ScatterPatch(canvas, filter, c.inside, at, weights.Row(i))
			} else {
				kernel.GatherPatches(filter, canvas, c.inside, at, weights.Row(i))
			}
		}
		if toImages {
			c.exchange(images, true)
		}
		x, g, winners = x[len(images):], g[pooled:], winners[pooled:]
	}
}
