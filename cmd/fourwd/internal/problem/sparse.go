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
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

// settleStorage adapts the settings to a sparse set. A scale that centres the
// features makes the set dense instead, if the memory limit allows.
func (p *Problem[T]) settleStorage(set *dataset.Set[T], s *Settings) error {
	if set.Sparse == nil {
		return nil
	}
	if s.Scale = s.SparseScale; centres(s.Scale) {
		if checkMemory[T](*s, "", float64(set.Rows)*float64(set.Features)) == nil {
			rows, err := cstensor.Rows[T](set.Sparse)
			if err == nil {
				set.X, set.Sparse = rows.Dense(), nil
			}
			return err
		}
		p.noteUncentred(s.Scale)
	}
	if s.Hidden == nil && s.Activation == "" {
		s.Hidden = []int{}
	}
	s.Encode = false
	return nil
}

func centres(scale dataset.Scale) bool { return scale == dataset.Standard || scale == dataset.MinMax }

func (p *Problem[T]) noteUncentred(scale dataset.Scale) {
	p.Notes = append(p.Notes, fmt.Sprintf("--scale %s does not shift these features, since filling in their zeros would pass --max-memory", scale))
}

func (p *Problem[T]) hasManyCategories() bool {
	const many = 256
	return slices.ContainsFunc(p.encoder, func(c dataset.ColumnEncoder) bool { return len(c.Categories) > many })
}

// encodesSparsely is whether a table's inputs become sparse rows: where a column has many
// categories and the scale does not ask for centring, or where dense rows would not fit.
func (p *Problem[T]) encodesSparsely(rows int, s Settings) bool {
	inputs := p.encoder.Inputs()
	if s.SparseScale == "" || !s.Current() || inputs < 4*len(p.encoder) && !p.hasManyCategories() { // a stored value takes three numbers
		return false
	}
	if checkMemory[T](s, "", float64(rows)*float64(inputs)) == nil {
		return !centres(s.SparseScale) && p.hasManyCategories()
	}
	if centres(s.SparseScale) {
		p.noteUncentred(s.SparseScale)
	}
	return true
}

// prepareSparse gives the parts their sparse rows, scaled, and returns the memory of those in numbers.
func (p *Problem[T]) prepareSparse(s Settings) (numbers float64, err error) {
	if p.encoder == nil {
		err = p.narrow(s.SparseScale)
	} else {
		for j := range p.encoder { // the median stands in for the mean, and keeps the zeros of a column that is mostly zeros
			if c := &p.encoder[j]; s.SparseScale != dataset.Unit && s.SparseScale != dataset.None {
				c.Shift = c.Fill
			}
		}
		err = p.encodeFeatures((*dataset.Set[T]).EncodeSparse, s.SparseScale)
	}
	for _, part := range []*Part[T]{&p.Train, &p.Holdout} {
		if err == nil {
			part.Examples.Sparse, err = cstensor.Rows[T](part.Sparse)
		}
		if err != nil {
			return 0, err
		}
		numbers += float64(part.Examples.Sparse.NonZeros()) * (1 + float64(unsafe.Sizeof(0))/float64(unsafe.Sizeof(T(0))))
	}
	return numbers, nil
}

// narrow scales the rows of a sparse file, and keeps the features that the
// training rows use: no weight could be learnt for another.
func (p *Problem[T]) narrow(scale dataset.Scale) error {
	if scale == dataset.Unit { // a row's length takes in all its features
		if err := p.rescale(scale); err != nil {
			return err
		}
	}
	var used *csr.Selection
	for _, part := range []*Part[T]{&p.Train, &p.Holdout} {
		rows, err := cstensor.Rows[T](part.Sparse)
		if err != nil {
			return err
		}
		if used == nil {
			used = csr.Select(rows.Cols, rows.Indices)
		}
		rows.Narrow(used)
		part.Sparse, part.Features = cstensor.Of(rows), rows.Cols
	}
	if p.used = used.Columns(); len(p.used) == 0 {
		return errors.New("every feature is zero in the training rows; use more --rows or a smaller --holdout")
	}
	if scale == dataset.Unit {
		return nil
	}
	return p.rescale(scale)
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
