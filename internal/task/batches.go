package task

import (
	"errors"
	"math/rand/v2"
	"slices"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/memory"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// NewObjective is [autodiff.New], except that it deals rows into whole batches
// for a cost that is no sum over rows.
func NewObjective[T catalyst.Float](t Task, config autodiff.Config) (*autodiff.Objective[T], error) {
	objective, err := autodiff.New[T](t.Cost, t.Params, config)
	if errors.Is(err, autodiff.ErrNotRowSum) {
		if config.Data = dealBatches(t, config.Data); config.Data != nil {
			return autodiff.New[T](t.Cost, t.Params, config)
		}
	}
	return objective, err
}

// SetData gives other rows to an objective from [NewObjective].
func SetData[T catalyst.Float](t Task, objective *autodiff.Objective[T], data Data) error {
	err := objective.SetData(data)
	if err != nil {
		if stacks := dealBatches(t, data); stacks != nil {
			return objective.SetData(stacks)
		}
	}
	return err
}

// dealBatches returns the rows, shuffled, as a stack of batches. The first rows
// fill up the last batch. It returns nil unless all rows run along the first axis,
// or if an input as long as a batch has no data, which is more likely an oversight.
func dealBatches(t Task, data Data) Data {
	var order []int
	var batch int
	stacks, inputs := Data{}, tape.Inputs(t.Cost)
	for _, node := range inputs {
		all, shape := data[node], node.Shape()
		if all == nil {
			continue
		}
		if len(shape) == 0 || all.Dims() == 0 || all.Shape()[0]*tape.Size(shape[1:]) != tape.Size(all.Shape()) {
			return nil
		}
		if order == nil { // always the same, so that a checkpoint resumes on the same batches
			order, batch = rand.New(rand.NewPCG(1, 1)).Perm(all.Shape()[0]), shape[0]
		}
		flat, err := tape.Flat(all)
		if err != nil || all.Shape()[0] != len(order) || shape[0] != batch {
			return nil
		}
		stack := tensor.New(tensor.Of(node.Dtype()), tensor.WithShape(slices.Concat([]int{(len(order) + batch - 1) / batch}, shape)...))
		rows := memory.Bytes(flat)
		size := len(rows) / len(order)
		for i := range len(stack.Raw) / size {
			copy(stack.Raw[i*size:], rows[order[i%len(order)]*size:][:size])
		}
		stacks[node] = stack
	}
	for _, node := range inputs {
		if data[node] == nil && !t.Params.Contains(node) && node.Dims() > 0 && node.Shape()[0] == batch {
			return nil
		}
	}
	return stacks
}
