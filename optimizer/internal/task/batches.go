package task

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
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

// dealBatches returns the rows as a stack of batches, shuffled unless the cost may use
// their order. The first rows fill up the last batch. It returns nil unless all rows run
// along the first axis, or if an input seems to have been left without its data.
func dealBatches(t Task, data Data) Data {
	var order []int
	var batch int
	stacks, fed := Data{}, slices.Collect(maps.Keys(data))
	for _, node := range ops.Inputs(t.Cost) {
		all, shape := data[node], node.Shape()
		if all == nil {
			continue
		}
		held := rowsHeld(shape, all.Shape())
		if held == 0 {
			return nil
		}
		if order == nil { // always the same, so that a checkpoint resumes on the same batches
			order, batch = rand.New(rand.NewPCG(1, 1)).Perm(all.Shape()[0]), held
			if analysis.MayUseOrder(t.Cost, fed, batch) {
				slices.Sort(order)
			}
		}
		flat, err := ops.Flat(all)
		if err != nil || all.Shape()[0] != len(order) || held != batch {
			return nil
		}
		stack := tensor.New(tensor.Of(node.Dtype()), tensor.WithShape(slices.Concat([]int{(len(order) + batch - 1) / batch}, shape)...))
		rows := rawbytes.Bytes(flat)
		size := len(rows) / len(order)
		for i := range len(stack.Raw) / size {
			copy(stack.Raw[i*size:], rows[order[i%len(order)]*size:][:size])
		}
		stacks[node] = stack
	}
	if order != nil && slices.ContainsFunc(analysis.Unfed(t.Cost, t.Params, fed, batch), func(n *gorgonia.Node) bool { return n.Shape()[0] == batch }) {
		return nil
	}
	return stacks
}

// rowsHeld returns how many rows of the data lie along the node's first axis, or 0 if they do not.
func rowsHeld(node, data tensor.Shape) int {
	switch {
	case len(node) == 0 || len(data) == 0:
		return 0
	case data[0]*ops.Size(node[1:]) == ops.Size(data):
		return node[0]
	case len(data) == len(node)+1 && slices.Equal(data[2:], node[1:]) && node[0]%data[1] == 0: // sentences, end to end
		return node[0] / data[1]
	}
	return 0
}
