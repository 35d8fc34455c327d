package run

import (
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// winners finds the patches, on a convolution's canvas, that won a pooling.
type winners[T kernel.Float] struct {
	corners, places []int // a pooling window's first patch, and the others from there
	at              []int // of one filter's winners
	g, won          []T   // a pooled gradient and its winners, with a row for each filter
}

func newWinners[T kernel.Float](s step, images int) *winners[T] {
	w, p := s.Window, s.Pooling
	line := w.Across.Padded() * w.Channels
	patch := func(row, column int) int { return row*w.Down.Stride*line + column*w.Across.Stride*w.Channels }
	found := &winners[T]{at: make([]int, images*p.Positions())}
	found.g, found.won = kernel.Aligned[T](len(found.at)*s.N), kernel.Aligned[T](len(found.at)*s.N)
	for i := range images * p.Positions() {
		row, column := i/p.Across.Out%p.Down.Out, i%p.Across.Out
		found.corners = append(found.corners, i/p.Positions()*w.Down.Padded()*line+patch(row*p.Down.Stride, column*p.Across.Stride))
	}
	for i := range p.Places() {
		found.places = append(found.places, patch(i/p.Across.Size, i%p.Across.Size))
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

// followWinners computes an OpPooledFilterGradient or an OpPooledImageGradient.
func (m *machine[T]) followWinners(dst []T, s step) {
	c, g, winners := m.canvases[s.Serial], m.at(s.Args[0]), m.at(s.Args[1])
	x, filters, toImages := m.at(s.Args[2]), dst, s.Op == compile.OpPooledImageGradient
	if toImages {
		x, filters = dst, x
	} else if m.starts(s) {
		clear(dst)
	}
	for len(x) > 0 {
		images := x[:min(c.images*c.ImageSize(), len(x))]
		canvas, pooled := c.windows(images).Data, len(images)/c.ImageSize()*s.Pooling.Positions()*s.N
		if toImages {
			clear(canvas)
		} else {
			c.exchange(images, false)
		}
		weights, won := kernel.Dense(c.winners.g, s.N, pooled/s.N), kernel.Dense(c.winners.won, s.N, pooled/s.N)
		kernel.Transpose(weights, table(g[:pooled], s.N))
		kernel.Transpose(won, table(winners[:pooled], s.N))
		for i := range s.N {
			at := c.winners.list(weights.Row(i), won.Row(i))
			if filter := filters[i*s.K:][:s.K]; toImages {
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
