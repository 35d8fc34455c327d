package loop

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// maxProbes bounds the search for the values that an input had.
const maxProbes = 24

// invert finds the input at which writer has the observed value. Each element
// follows the chord from 0, which is exact where the function is affine, as it
// mostly is. Where it is not, the labels 0, 1 and -1 are still found exactly.
func invert[T kernel.Float](run *rerun, writer *gorgonia.Node, observed, atZero []T) ([]T, error) {
	trial := slices.Repeat([]T{1}, len(observed))
	for probe := range maxProbes {
		values, err := recomputed(run, writer, trial)
		if err != nil {
			return nil, err
		}
		found := true
		for j, value := range values {
			want, base := observed[j], atZero[j]
			switch {
			case probe == 0 && value == want && base == want:
				return nil, errors.New("they left no trace")
			case base == want:
				trial[j] = 0
			case matches(value, want, base):
			case probe == 2:
				trial[j], found = -1, false
			case value == base: // the probe was lost in rounding
				trial[j], found = trial[j]*1024, false
			default:
				trial[j], found = trial[j]*((want-base)/(value-base)), false
			}
		}
		if found {
			return trial, nil
		}
	}
	return nil, errors.New("the search did not converge")
}

func recomputed[T kernel.Float](run *rerun, node *gorgonia.Node, input []T) ([]T, error) {
	value, err := run.value(node, input)
	if err != nil {
		return nil, err
	}
	flat, err := ops.Flat(value)
	if values, ok := flat.([]T); ok && len(values) == len(input) {
		return values, nil
	}
	return nil, cmp.Or(err, errors.New("the op is not elementwise"))
}

// matches reports whether value is want, but for the rounding of a sum with base.
func matches[T kernel.Float](value, want, base T) bool {
	return math.Abs(float64(value-want)) <= 4*kernel.Epsilon[T]()*(math.Abs(float64(want))+math.Abs(float64(base)))
}

func allMatch[T kernel.Float](values, want, base []T) bool {
	for j, value := range values {
		if !matches(value, want[j], base[j]) {
			return false
		}
	}
	return true
}
