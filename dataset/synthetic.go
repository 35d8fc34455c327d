package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

const (
	teacherUnits = 8
	teacherNoise = 0.05

	// mostValues is beyond any memory, and short of where make panics.
	mostValues = min(math.MaxInt/16, 1<<40)

	// meanMagnitude is that of a standard normal number. Taking it from each
	// unit keeps the classes about even.
	meanMagnitude = math.Sqrt2 / math.SqrtPi
)

// Synthetic generates standard normal features, labelled by a small random
// network with a little noise, so that no linear model fits them well. The
// labels are "0" to classes−1, or real numbers if classes is 0. With the same
// seed, a set is the start of any set with more rows.
func Synthetic[T catalyst.Float](rows, features, classes int, seed uint64) (*Set[T], error) {
	if rows < 1 || features < 1 || classes < 0 || classes == 1 {
		return nil, fmt.Errorf("cannot generate %d rows of %d features in %d classes: "+
			"it takes a row, a feature, and two classes or none", rows, features, classes)
	}
	if max(rows, classes, teacherUnits) > mostValues/max(features, teacherUnits) {
		return nil, fmt.Errorf("%d rows of %d features do not fit in memory", rows, features)
	}
	rng := rand.New(rand.NewPCG(seed, syntheticStream))
	first, second := unitVectors(rng, teacherUnits, features), unitVectors(rng, max(classes, 1), teacherUnits)
	s := &Set[T]{
		X: make([]T, rows*features), Rows: rows, Features: features, Labels: make([]string, rows),
		Layout: Layout{Format: "synthetic", Features: features},
	}
	x, hidden, scores := make([]float64, features), make([]float64, len(first)), make([]float64, len(second))
	for i := range rows {
		row := s.Row(i)
		for j := range x {
			x[j] = rng.NormFloat64()
			row[j] = T(x[j])
		}
		for u, w := range first {
			hidden[u] = math.Abs(floats.Dot(w, x)) - meanMagnitude
		}
		for k, w := range second {
			scores[k] = floats.Dot(w, hidden) + teacherNoise*rng.NormFloat64()
		}
		if classes == 0 {
			s.Labels[i] = cells.FormatNumber(scores[0])
		} else {
			s.Labels[i] = strconv.Itoa(floats.MaxIdx(scores))
		}
	}
	return s, nil
}

func unitVectors(rng *rand.Rand, count, size int) [][]float64 {
	vectors := make([][]float64, count)
	for i := range vectors {
		vectors[i] = make([]float64, size)
		for j := range vectors[i] {
			vectors[i][j] = rng.NormFloat64()
		}
		normalize(vectors[i])
	}
	return vectors
}
