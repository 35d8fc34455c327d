package autodiff

import (
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// InitialWeights returns a copy of the weights that the parameters held when o
// was made: an x to start from.
func (o *Objective[T]) InitialWeights() []T {
	if o.unmade() {
		return nil
	}
	return slices.Clone(o.start)
}

// ReadWeights copies the parameter nodes' present values into x.
func (o *Objective[T]) ReadWeights(x []T) error {
	if err := o.checkLength(x); err != nil {
		return err
	}
	_, err := appendWeights(x[:0], o.problem.Params)
	return prefix(err)
}

// WriteWeights copies x into the parameter nodes' values, in place. After an
// error none has changed.
func (o *Objective[T]) WriteWeights(x []T) error {
	if err := o.checkLength(x); err != nil {
		return err
	}
	params := o.problem.Params
	for _, param := range params {
		if _, err := ops.Read(param); err != nil {
			return prefix(paramError(param, err))
		}
	}
	for i, param := range params {
		size := o.blocks[i].Size()
		ops.Write(param.Value(), x[:size])
		x = x[size:]
	}
	return nil
}

func (o *Objective[T]) checkLength(x []T) error {
	if o.unmade() {
		return errUnmade
	}
	if len(x) != len(o.start) {
		return fmt.Errorf("autodiff: x has %d values but the parameters have %d", len(x), len(o.start))
	}
	return nil
}

func appendWeights[T catalyst.Float](x []T, params gorgonia.Nodes) ([]T, error) {
	for _, param := range params {
		flat, err := ops.Read(param)
		if err != nil {
			return nil, fmt.Errorf("%w; give it one with WithInit, WithValue or Let", paramError(param, err))
		}
		weights := flat.([]T)
		if !kernel.AllFinite(weights) {
			return nil, paramError(param, ops.CheckFinite(weights, blockOf(param).Cols))
		}
		x = append(x, weights...)
	}
	return x, nil
}

func paramError(param *gorgonia.Node, err error) error {
	return fmt.Errorf("parameter %s: %w", ops.Name(param), err)
}

func blockOf(param *gorgonia.Node) catalyst.Block {
	rows, cols := ops.AsMatrix(param.Shape())
	return catalyst.Block{Name: strings.Trim(ops.Name(param), `"`), Rows: rows, Cols: cols}
}
