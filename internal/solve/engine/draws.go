package engine

import (
	"slices"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

// Draws are the capabilities that hold through any wrapper, since they do not go around its Eval.
type Draws struct {
	// Remask draws other dropout masks, for the forks too. A salt of 0 brings back those of the last Refresh.
	Remask func(salt uint64)
	// RowsRun returns the rows that run in an evaluation of so many, padding included.
	RowsRun func(rows int) int
}

// A wrapper may forward no more than Len, Blocks and Eval, and must still get new dropout masks
// at each step. All that it passes on is the slice of blocks. So that slice has room for one
// more block, whose name is the text of a label.
type label struct {
	text  [len(labelText)]byte
	draws Draws
}

const labelText = "\x00fourwd draws"

// Label returns a copy of blocks from which [DrawsOf] reads draws.
func Label[B layout.AnyBlock](blocks []B, draws Draws) []B {
	l := &label{text: [len(labelText)]byte([]byte(labelText)), draws: draws}
	last := B{Name: unsafe.String(&l.text[0], len(l.text))}
	return slices.Clip(append(slices.Clone(blocks), last))[:len(blocks)]
}

// DrawsOf returns those that blocks were labelled with, or none.
func DrawsOf[B layout.AnyBlock](blocks []B) Draws {
	if room := blocks[len(blocks):cap(blocks)]; len(room) == 1 && layout.Block(room[0]).Name == labelText {
		return (*label)(unsafe.Pointer(unsafe.StringData(layout.Block(room[0]).Name))).draws
	}
	return Draws{}
}
