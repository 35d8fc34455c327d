package dataset

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

const (
	// sizeBand is how many times larger or smaller than the typical value a sparse
	// column's may be under Auto. Weights such as tf-idf differ that much on purpose.
	sizeBand = 5

	// sampledValues is how many values the typical one is the median of.
	sampledValues = 1 << 14
)

// fitSparseScaling is FitScaling with no centring, which would fill in the zeros.
func fitSparseScaling[T catalyst.Float](m *csr.Matrix[T], scale Scale, table bool) Scaling {
	indices, values := m.Entries()
	largest, counts := make([]float64, m.Cols), make([]int32, m.Cols)
	for at, j := range indices {
		if size := math.Abs(float64(values[at])); size > 0 {
			largest[j], counts[j] = max(largest[j], size), counts[j]+1
		}
	}
	// The sums are in units of the largest value, where they neither overflow nor vanish.
	sums, squares := make([]float64, m.Cols), make([]float64, m.Cols)
	for at, j := range indices {
		v := float64(values[at]) / cmp.Or(largest[j], 1)
		sums[j], squares[j] = sums[j]+v, squares[j]+square(v)
	}
	sizes, rows := largest, float64(m.Rows())
	for j := range sizes {
		switch scale {
		case Standard: // a constant column has no deviation, and is brought to 1
			sizes[j] *= cmp.Or(math.Sqrt(max(squares[j]/rows-square(sums[j]/rows), 0)), 1)
		case Auto:
			sizes[j] *= math.Sqrt(squares[j] / float64(max(counts[j], 1)))
			if table && 2*float64(counts[j]) < rows {
				sizes[j] /= 2
			}
		}
	}
	if scale == Auto {
		if scale = Standard; !table {
			shareSize(sizes, indices)
		}
	}
	for j, size := range sizes {
		if sizes[j] = 1 / size; !cells.Finite(sizes[j]) {
			sizes[j] = 0
		}
	}
	clear(sums)
	return Scaling{Scale: scale, Offset: sums, Factor: sizes}
}

// shareSize replaces each column's size with the typical value's, or with as near
// a size as leaves the column within the band.
func shareSize(sizes []float64, indices []int) {
	var sample []float64
	for at := 0; at < len(indices); at += len(indices)/sampledValues + 1 {
		if size := sizes[indices[at]]; size > 0 {
			sample = append(sample, size)
		}
	}
	if slices.Sort(sample); sample == nil {
		return
	}
	for j, size := range sizes {
		sizes[j] = min(max(sample[len(sample)/2], size/sizeBand), size*sizeBand)
	}
}

// rescaleSparse applies a scaling that suits the set's features.
func (s *Set[T]) rescaleSparse(by Scaling) error {
	m := s.sparseRows()
	switch {
	case by.Scale == Unit:
		for i := range s.Rows {
			_, values := m.Row(i)
			normalize(values)
		}
	case by.Scale == None:
	case slices.ContainsFunc(by.Offset, func(offset float64) bool { return offset != 0 }):
		return errors.New("the scaling shifts features, which would fill in a sparse set's zeros; fit it to a sparse set, or read this one dense")
	default:
		indices, values := m.Entries()
		for at, j := range indices {
			values[at] = T(float64(values[at]) * by.Factor[j])
		}
	}
	s.Sparse = cstensor.Of(m)
	return nil
}
