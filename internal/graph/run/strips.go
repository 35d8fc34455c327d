package run

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
)

const (
	// stripNumbers is the most that one value of a strip should hold, so that a
	// step finds its operands in cache.
	stripNumbers = 1 << 14
	// stripGroups is the fewest rows of a matrix that repay a pass over the weights.
	stripGroups = 128
	// stripStretch is how many times stripNumbers a strip may hold to reach that.
	stripStretch = 8
	// manyGroups is how many such rows make a row of data an image or a sequence.
	manyGroups = 8
	// strippedTile is the most rows in a tile of those. More would push what the
	// strips keep for the backward pass out of cache.
	strippedTile = 32
)

// segment is a run of a tile's steps. Unless strip is 0, all of them are done
// for that many rows before any is done for the next. An image thus stays in
// cache through convolution, activation and pooling, and a dense layer after them
// still gets a whole tile for each pass over its weights.
type segment struct {
	steps []step
	strip int
}

// groups returns how many rows of a matrix product one row of data makes in s,
// or 0 if s is no such product.
func (s step) groups() int {
	switch s.Op {
	case compile.OpProduct, compile.OpOuter:
		return s.Args[0].Width / s.K
	case compile.OpConvolve, compile.OpFilterGradient:
		return s.Args[0].Width / s.Window.ImageSize() * s.Window.Positions()
	case compile.OpImageGradient, compile.OpPooledFilterGradient, compile.OpPooledImageGradient:
		return s.Args[0].Width / s.N
	}
	return 0
}

func (s step) needsWholeTile() bool { return 0 < s.groups() && s.groups() < manyGroups }

// segments cuts the steps of a tile around those that need all of it.
func segments(steps []step) []segment {
	var all []segment
	for len(steps) > 0 {
		end := slices.IndexFunc(steps, step.needsWholeTile)
		switch end {
		case -1:
			end = len(steps)
		case 0:
			end = 1
		}
		all, steps = append(all, segment{steps[:end], stripRows(steps[:end])}), steps[end:]
	}
	return all
}

// stripRows returns the rows in a strip of steps, or 0 if they have no use for strips.
func stripRows(steps []step) int {
	var widest, least int
	for _, s := range steps {
		if s.PerRow {
			widest = max(widest, s.Width)
		}
		if groups := s.groups(); groups >= manyGroups {
			least = max(least, (stripGroups+groups-1)/groups)
		}
	}
	if least == 0 {
		return 0
	}
	fit := float64(stripNumbers) / float64(max(widest, 1))
	return max(int(fit), min(least, int(stripStretch*fit)), 1)
}

// stripped returns the rows in a strip, for each value that is neither one of
// results nor needed beyond the strip that computes it.
func stripped(segments []segment, results []*compile.Value) map[*compile.Value]int {
	rows, madeIn := map[*compile.Value]int{}, map[*compile.Value]int{}
	for i, part := range segments {
		for _, s := range part.steps {
			for _, arg := range s.Args {
				if madeIn[arg] != i {
					delete(rows, arg)
				}
			}
			for _, v := range []*compile.Value{s.Value, s.slope} {
				if v != nil && v.PerRow && part.strip > 0 {
					rows[v], madeIn[v] = part.strip, i
				}
			}
		}
	}
	for _, v := range results {
		delete(rows, v)
	}
	return rows
}
