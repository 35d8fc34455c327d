package lasso

import (
	"bytes"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A dictionary serves the atoms of D and the rows of its Gram matrix DᵀD + l2·I.
// For a few signals it works out only the rows that they ask for. For many it
// prepares everything at once, and remembers the last two dictionaries: SVRG comes
// back to its snapshot at every other call, and a long sum arrives in many calls.
type dictionary[T kernel.Float] struct {
	d      kernel.Matrix[T]
	l2     T
	whole  *prepared[T] // nil for a few signals
	recent [2]*prepared[T]

	rows  kernel.Matrix[T] // of the Gram matrix, for a few signals
	known []bool
}

type prepared[T kernel.Float] struct{ d, atoms, gram kernel.Matrix[T] }

func newDictionary[T kernel.Float](features, atoms int, l2 T) dictionary[T] {
	d := dictionary[T]{l2: l2, rows: kernel.NewMatrix[T](atoms, atoms), known: make([]bool, atoms)}
	for i := range d.recent { // each starts with a dictionary of zeros, which no code uses
		d.recent[i] = &prepared[T]{
			kernel.NewMatrix[T](features, atoms), kernel.NewMatrix[T](atoms, features), kernel.NewMatrix[T](atoms, atoms),
		}
	}
	return d
}

// Many reports whether so many signals use enough of the atoms to pay for work
// on all of them.
func Many(signals, atoms int) bool { return signals*16 >= atoms }

// use switches to a dense matrix, for the given number of signals.
func (d *dictionary[T]) use(matrix kernel.Matrix[T], signals int) {
	d.d, d.whole = matrix, nil
	if !Many(signals, matrix.Cols) {
		clear(d.known)
		return
	}
	if !d.recent[0].holds(matrix) {
		d.recent[0], d.recent[1] = d.recent[1], d.recent[0]
		if p := d.recent[0]; !p.holds(matrix) {
			copy(p.d.Data, matrix.Data)
			kernel.Transpose(p.atoms, p.d)
			kernel.Gemm(p.gram, p.atoms, p.d, kernel.AB, 1, 0)
			for j := range p.gram.Rows {
				p.gram.Row(j)[j] += d.l2
			}
		}
	}
	d.whole = d.recent[0]
}

func (p *prepared[T]) holds(matrix kernel.Matrix[T]) bool {
	return bytes.Equal(asBytes(p.d.Data), asBytes(matrix.Data))
}

func asBytes[T kernel.Float](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), len(x)*int(unsafe.Sizeof(x[0])))
}

// gramRow returns row j of the Gram matrix.
func (d *dictionary[T]) gramRow(j int) []T {
	if d.whole != nil {
		return d.whole.gram.Row(j)
	}
	if !d.known[j] {
		kernel.Gemm(d.rows.RowRange(j, j+1), d.d.ColRange(j, j+1), d.d, kernel.AtB, 1, 0)
		d.rows.Row(j)[j] += d.l2
		d.known[j] = true
	}
	return d.rows.Row(j)
}

// addAtom adds weight times atom j to x.
func (d *dictionary[T]) addAtom(x []T, weight T, j int) {
	if d.whole != nil {
		kernel.Axpy(x, weight, d.whole.atoms.Row(j))
		return
	}
	for i := range x {
		x[i] += weight * d.d.Data[i*d.d.Stride+j]
	}
}
