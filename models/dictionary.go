package models

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/models/internal/lasso"
)

// maxAtoms bounds the Gram matrices, of which each worker keeps three.
const maxAtoms = 4096

// DictionarySpec describes a dictionary D and the loss of a signal x,
//
//	min over α of ½‖x − Dα‖² + L1·‖α‖₁ + L2/2·‖α‖².
type DictionarySpec struct {
	// Features is the length of a signal, and of an atom.
	Features int

	// Atoms is the number of columns of D, at most 4,096.
	Atoms int

	// L1 is the paper's λ. The larger it is, the shorter the codes α; at the
	// length of a signal, that signal's code is zero.
	L1 float64

	// L2 is the paper's μ. It may be tiny but not zero: it makes each code
	// unique, and so the loss smooth.
	L2 float64
}

// PaperDictionary is the paper's: 256 atoms for 8×8 [Patches], λ = 0.25 and μ = 1e-5.
func PaperDictionary() DictionarySpec {
	return DictionarySpec{Features: 8 * 8, Atoms: 256, L1: 0.25, L2: 1e-5}
}

func (s DictionarySpec) validate() error {
	switch {
	case s.Atoms < 1 || s.Atoms > maxAtoms:
		return fmt.Errorf("models: a dictionary has 1 to %d atoms, not %d", maxAtoms, s.Atoms)
	case s.Features < 1 || s.Features > maxWeights/s.Atoms:
		return fmt.Errorf("models: a dictionary of %d atoms has 1 to %d features, not %d", s.Atoms, maxWeights/s.Atoms, s.Features)
	case !(s.L1 > 0 && s.L2 > 0) || math.IsInf(s.L1+s.L2, 1):
		return fmt.Errorf("models: L1 is %v and L2 is %v; both must be positive and finite, such as 0.25 and 1e-5", s.L1, s.L2)
	}
	return nil
}

// Dictionary is a set of atoms, of which a few add up to each signal.
type Dictionary[T catalyst.Float] struct {
	spec      DictionarySpec
	atoms     kernel.Matrix[T] // as columns
	lipschitz float64          // of the last run that needed one
}

// NewDictionary returns a dictionary whose atoms are randomly chosen rows of the
// row-major signals, at unit length. Rows of zeros are passed over, and random
// directions make up for a lack of rows.
func NewDictionary[T catalyst.Float](spec DictionarySpec, signals []T, seed uint64) (*Dictionary[T], error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	d := &Dictionary[T]{spec: spec, atoms: kernel.NewMatrix[T](spec.Features, spec.Atoms)}
	x, err := d.signalMatrix(signals)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, 0))
	rows := slices.DeleteFunc(random.Perm(x.Rows), func(i int) bool { return kernel.SumSquares(x.Row(i)) == 0 })
	atoms := kernel.NewMatrix[T](spec.Atoms, spec.Features)
	for j := range spec.Atoms {
		atom := atoms.Row(j)
		if j < len(rows) {
			copy(atom, x.Row(rows[j]))
		} else {
			for i := range atom {
				atom[i] = T(random.NormFloat64())
			}
		}
		toUnitLength(atom)
	}
	kernel.Transpose(d.atoms, atoms)
	return d, nil
}

// toUnitLength leaves a vector of zeros as it is.
func toUnitLength[T catalyst.Float](x []T) {
	if length := T(math.Sqrt(kernel.SumSquares(x))); length > 0 {
		kernel.DivScalar(x, x, length)
	}
}

// Spec returns the dictionary's description.
func (d *Dictionary[T]) Spec() DictionarySpec { return d.spec }

// Weights returns the dictionary's own row-major Features × Atoms matrix, not a
// copy. Each column is an atom. Copy into the slice to load saved weights.
func (d *Dictionary[T]) Weights() []T { return d.atoms.Data }

// Encode returns the exact code α of each row of signals: Atoms values for each,
// most of them zero. Goroutines may call it at once.
func (d *Dictionary[T]) Encode(signals []T) ([]T, error) {
	var codes []T
	err := d.eachCode(signals, func(code *lasso.Code[T]) {
		if codes == nil {
			codes = make([]T, 0, len(signals)/d.spec.Features*d.spec.Atoms)
		}
		start := len(codes)
		codes = codes[:start+d.spec.Atoms]
		for i, j := range code.Atoms {
			codes[start+j] = T(code.Weights[i])
		}
	})
	if err != nil {
		return nil, err
	}
	return codes, nil
}

// Lipschitz returns the paper's estimate of L at the present atoms: the largest
// ‖α‖² over the signals' codes. If every code is zero, it returns 1.
func (d *Dictionary[T]) Lipschitz(signals []T) (float64, error) {
	var largest float64
	err := d.eachCode(signals, func(code *lasso.Code[T]) { largest = max(largest, kernel.SumSquares(code.Weights)) })
	if err != nil {
		return 0, err
	}
	return cmp.Or(largest, 1), nil
}

func (d *Dictionary[T]) eachCode(signals []T, visit func(*lasso.Code[T])) error {
	x, err := d.signalMatrix(signals)
	if err != nil {
		return err
	}
	rows := make([]int, x.Rows)
	for i := range rows {
		rows[i] = i
	}
	var total float64
	newCoder[T](d.spec).Encode(d.atoms, x, rows, func(code *lasso.Code[T]) {
		total += code.Loss
		visit(code)
	})
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return errors.New("models: the codes are not finite; check the dictionary's weights, and scale the signals to about unit length")
	}
	return nil
}

func newCoder[T catalyst.Float](spec DictionarySpec) *lasso.Coder[T] {
	return lasso.NewCoder[T](spec.Features, spec.Atoms, spec.L1, spec.L2)
}

// signalMatrix checks the signals and returns a view of them.
func (d *Dictionary[T]) signalMatrix(signals []T) (x kernel.Matrix[T], err error) {
	features := d.spec.Features
	switch {
	case features == 0:
		return x, errors.New("models: the dictionary is empty; make it with NewDictionary")
	case len(signals) == 0 || len(signals)%features != 0:
		return x, fmt.Errorf("models: %d values are not one or more whole signals of %d features", len(signals), features)
	case !kernel.AllFinite(signals):
		i := slices.IndexFunc(signals, func(v T) bool { return v*0 != 0 })
		return x, fmt.Errorf("models: signal %d has %v as feature %d; remove or mend it", i/features, signals[i], i%features)
	}
	return kernel.Dense(signals, len(signals)/features, features), nil
}
