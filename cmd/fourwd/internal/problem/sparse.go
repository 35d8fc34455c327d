package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

// settleStorage adapts the settings to a sparse set. A scale that centres the
// features makes the set dense instead, if the memory limit allows.
func (p *Problem[T]) settleStorage(set *dataset.Set[T], s *Settings) error {
	if set.Sparse == nil {
		return nil
	}
	if s.Scale = s.SparseScale; s.Scale == dataset.Standard || s.Scale == dataset.MinMax {
		if checkMemory[T](*s, "", float64(set.Rows)*float64(set.Features)) == nil {
			rows, err := csr.FromTensor[T](set.Sparse)
			if err == nil {
				set.X, set.Sparse = rows.Dense(), nil
			}
			return err
		}
		p.Notes = append(p.Notes, fmt.Sprintf("--scale %s does not shift these features, since filling in their zeros would pass --max-memory", s.Scale))
	}
	if s.Hidden == nil && s.Activation == "" {
		s.Hidden = []int{}
	}
	s.Encode = false
	return nil
}

// prepareSparse scales the parts' sparse rows, and keeps the features that the
// training rows use: no weight could be learnt for another. It returns the
// memory of the rows, in numbers.
func (p *Problem[T]) prepareSparse(scale dataset.Scale) (numbers float64, err error) {
	parts := []*Part[T]{&p.Train, &p.Holdout}
	if scale == dataset.Unit { // a row's length takes in all its features
		p.scaling.Scale = scale
		if err := errors.Join(p.Train.Rescale(p.scaling), p.Holdout.Rescale(p.scaling)); err != nil {
			return 0, err
		}
	}
	var used *csr.Selection
	for _, part := range parts {
		rows, err := csr.FromTensor[T](part.Sparse)
		if err != nil {
			return 0, err
		}
		if used == nil {
			used = csr.Select(rows.Cols, rows.Indices)
		}
		rows.Narrow(used)
		part.Sparse, part.Features, part.Examples.Sparse = rows.Tensor(), rows.Cols, rows
		numbers += float64(rows.NonZeros()) * (1 + float64(unsafe.Sizeof(0))/float64(unsafe.Sizeof(T(0))))
	}
	if p.used = used.Columns(); len(p.used) == 0 {
		return 0, errors.New("every feature is zero in the training rows; use more --rows or a smaller --holdout")
	}
	if scale == dataset.Unit {
		return numbers, nil
	}
	return numbers, p.encodeFeatures(scale)
}

// absorbScaling takes the factors of sparse features into the first layer, so that the
// model's file holds one number for each weight, in the precision of the training.
func absorbScaling[T catalyst.Float](m *predictor.Model) {
	if m.Scaling.Factor == nil {
		return
	}
	spec, weights := m.Network.Spec(), m.Network.Weights()
	units := slices.Concat(spec.Hidden, []int{spec.Outputs})[0]
	for at := range spec.Inputs * units {
		weights[at] *= m.Scaling.Factor[at/units]
		if rounded := float64(T(weights[at])); !math.IsInf(rounded, 0) {
			weights[at] = rounded
		}
	}
	m.Scaling = dataset.Scaling{Scale: dataset.None}
}
