package session

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
)

const (
	// overruledMoves is how many moves in a row the loop must edit for that to be its habit.
	overruledMoves = 2
	// diagonalEdits is the same, for the online way to give up its rotated metric.
	diagonalEdits = 4
)

// edits watches what the loop does to the weights between Steps.
type edits[T catalyst.Float] struct {
	left  []T  // what the last Step left
	moved bool // by the last Step

	// The latest moves in a row that the loop edited, and that it did more than clip.
	edited, reshaped int
}

// compare takes in the weights that a Step finds.
func (e *edits[T]) compare(blocks layout.Layout[T], x []T, first bool) {
	var edited, reshaped bool
	for l := range blocks.Blocks {
		if before, after := blocks.Part(e.left, l), blocks.Part(x, l); !first && !slices.Equal(before, after) {
			edited, reshaped = true, reshaped || !loop.NoClip[T]().Learn(before, after).Suspected()
		}
	}
	if first || edited {
		copy(e.left, x)
	}
	if e.moved {
		e.edited, e.reshaped = extend(e.edited, edited), extend(e.reshaped, reshaped)
	}
}

// extend returns the length of a streak after one more trial.
func extend(streak int, success bool) int {
	if success {
		return streak + 1
	}
	return 0
}
