package loop

import (
	"hash/maphash"
	"maps"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// rereadShare bounds how often all the data is read again: so many batches' worth for each Step.
const rereadShare = 8

// given watches WithData's tensors for a loop that rewrites them in place. Each
// Step looks at one batch's worth, so any change shows within an epoch.
type given struct {
	data    map[*gorgonia.Node]tensor.Tensor
	tensors []*tensor.Dense
	seed    maphash.Seed
	marks   []uint64 // a hash of each piece
	next    int      // of the pieces
	rest    int      // Steps before the next look

	rewritten bool
	content   uint64 // a hash of the rows, in any order, once they have been rewritten
}

func newGiven(data map[*gorgonia.Node]tensor.Tensor, pieces int) *given {
	g := &given{data: data, seed: maphash.MakeSeed(), marks: make([]uint64, pieces)}
	for _, all := range data {
		if dense, ok := all.(*tensor.Dense); ok {
			g.tensors = append(g.tensors, dense)
		}
	}
	g.mark()
	return g
}

func (g *given) mark() {
	for i := range g.marks {
		g.marks[i] = g.hash(i, len(g.marks), func(t *tensor.Dense) []byte { return t.Raw })
	}
}

// hash returns that of part i of n, of every tensor's bytes.
func (g *given) hash(i, n int, bytesOf func(*tensor.Dense) []byte) (sum uint64) {
	for _, t := range g.tensors {
		raw := bytesOf(t)
		size := (len(raw) + n - 1) / n
		sum = 31*sum + maphash.Bytes(g.seed, raw[min(i*size, len(raw)):min((i+1)*size, len(raw))])
	}
	return maphash.Comparable(g.seed, sum)
}

// changed reports whether the rows have become others. After the first time, a
// shuffle does not count.
func (g *given) changed() bool {
	if g.rest--; g.rest > 0 {
		return false
	}
	g.next = (g.next + 1) % len(g.marks)
	if g.marks[g.next] == g.hash(g.next, len(g.marks), func(t *tensor.Dense) []byte { return t.Raw }) {
		return false
	}
	g.mark()
	rows, flats := math.MaxInt, map[*tensor.Dense][]byte{}
	for _, t := range g.tensors {
		flat, _ := ops.Flat(t)
		flats[t], rows = rawbytes.Bytes(flat), min(rows, firstAxis(t.Shape()))
	}
	var content uint64
	for row := range rows {
		content += g.hash(row, rows, func(t *tensor.Dense) []byte { return flats[t] })
	}
	changed := !g.rewritten || content != g.content
	g.rewritten, g.content, g.rest = true, content, len(g.marks)/rereadShare
	return changed
}

// rows returns the data. Once the loop is known to write to it, that is a copy.
func (g *given) rows() map[*gorgonia.Node]tensor.Tensor {
	data := maps.Clone(g.data)
	for node, all := range data {
		if dense, ok := all.(*tensor.Dense); ok && g.rewritten {
			data[node] = dense.Clone().(*tensor.Dense)
		}
	}
	return data
}
