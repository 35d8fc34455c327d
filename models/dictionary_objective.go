package models

import (
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/models/internal/lasso"
)

// Objective returns the mean loss of the row-major signals as a function of
// [Dictionary.Weights], with no constraint. It keeps signals, and is also a
// [catalyst.Forker] and a [catalyst.Compact].
func (d *Dictionary[T]) Objective(signals []T) (catalyst.Objective[T], error) {
	x, err := d.signalMatrix(signals)
	if err != nil {
		return nil, err
	}
	return newDictionaryLoss(d.spec, x), nil
}

// dictionaryLoss is the finite sum. By Danskin's theorem, a signal's gradient is
// −rαᵀ, where α is its code and r = x − Dα.
type dictionaryLoss[T catalyst.Float] struct {
	spec    DictionarySpec
	signals kernel.Matrix[T]
	coder   *lasso.Coder[T]
	byAtom  kernel.Matrix[T] // the gradient's transpose, where an atom is contiguous
	row     [1]int
}

func newDictionaryLoss[T catalyst.Float](spec DictionarySpec, signals kernel.Matrix[T]) *dictionaryLoss[T] {
	return &dictionaryLoss[T]{
		spec: spec, signals: signals, coder: newCoder[T](spec), byAtom: kernel.NewMatrix[T](spec.Atoms, spec.Features),
	}
}

func (l *dictionaryLoss[T]) Len() int { return l.signals.Rows }

func (l *dictionaryLoss[T]) Blocks() []catalyst.Block {
	return []catalyst.Block{{Name: "dictionary", Rows: l.spec.Features, Cols: l.spec.Atoms}}
}

func (l *dictionaryLoss[T]) Fork() catalyst.Objective[T] { return newDictionaryLoss(l.spec, l.signals) }

func (l *dictionaryLoss[T]) matrix(x []T) kernel.Matrix[T] {
	return kernel.Dense(x, l.spec.Features, l.spec.Atoms)
}

func (l *dictionaryLoss[T]) checkCall(grad, x []T, rows []int) error {
	if size := l.spec.Features * l.spec.Atoms; len(x) != size || grad != nil && len(grad) != size {
		return fmt.Errorf("models: x has %d values and the gradient %d, but the dictionary has %d", len(x), len(grad), size)
	}
	if len(rows) == 0 || slices.Min(rows) < 0 || slices.Max(rows) >= l.Len() {
		return fmt.Errorf("models: pass one or more rows, from 0 to %d", l.Len()-1)
	}
	return nil
}

func (l *dictionaryLoss[T]) Eval(grad, x []T, rows []int) (float64, error) {
	if err := l.checkCall(grad, x, rows); err != nil {
		return 0, err
	}
	transposed := grad != nil && lasso.Many(len(rows), l.spec.Atoms)
	if transposed {
		clear(l.byAtom.Data)
	} else {
		clear(grad)
	}
	loss, share := 0.0, 1/float64(len(rows))
	l.coder.Encode(l.matrix(x), l.signals, rows, func(code *lasso.Code[T]) {
		loss += code.Loss
		for i, j := range code.Atoms {
			if scale := T(-share * code.Weights[i]); transposed {
				kernel.Axpy(l.byAtom.Row(j), scale, code.Residual)
			} else if grad != nil {
				l.addToColumn(grad, j, scale, code.Residual)
			}
		}
	})
	if transposed {
		kernel.Transpose(l.matrix(grad), l.byAtom)
	}
	return share * loss, nil
}

func (l *dictionaryLoss[T]) addToColumn(dst []T, j int, scale T, residual []T) {
	for _, r := range residual {
		dst[j] += scale * r
		j += l.spec.Atoms
	}
}

// CodeLen counts the residual, and an atom and a weight for each feature: no
// lasso code needs more. Where a large L2 lengthens a code, SAGA's table drops
// the atoms that joined last, which adds variance but no bias.
func (l *dictionaryLoss[T]) CodeLen() int {
	return l.spec.Features + 2*min(l.spec.Features, l.spec.Atoms)
}

func (l *dictionaryLoss[T]) Encode(grad, entry, x []T, row int) error {
	clear(grad)
	clear(entry)
	l.row[0] = row
	l.coder.Encode(l.matrix(x), l.signals, l.row[:], func(code *lasso.Code[T]) {
		pairs := entry[copy(entry, code.Residual):]
		for i, j := range code.Atoms {
			weight := T(code.Weights[i])
			l.addToColumn(grad, j, -weight, code.Residual)
			if len(pairs) > 0 {
				pairs[0], pairs[1], pairs = T(j), weight, pairs[2:]
			}
		}
		if math.IsNaN(code.Loss) {
			grad[0] = T(code.Loss)
		}
	})
	return nil
}

func (l *dictionaryLoss[T]) AddDecoded(dst []T, scale T, entry []T, _ int) {
	residual, pairs := entry[:l.spec.Features], entry[l.spec.Features:]
	for ; len(pairs) > 0 && pairs[1] != 0; pairs = pairs[2:] {
		l.addToColumn(dst, int(pairs[0]), -scale*pairs[1], residual)
	}
}
