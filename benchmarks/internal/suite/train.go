package suite

import (
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/machine"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Model is a network at its starting weights, with its graph and training data.
type Model struct {
	*models.Graph
	Net              *models.Network[float32]
	Features, Labels *tensor.Dense
}

// Model builds the problem's network from a seed, on a graph of batch rows.
func (d *Data) Model(seed uint64, batch int) *Model {
	net := bench.Must(models.NewNetwork[float32](d.Spec, seed))
	features, labels, err := net.Data(d.Train.Features, d.Train.Labels)
	bench.Check(err)
	return &Model{bench.Must(net.Graph(batch)), net, features, labels}
}

// Objective returns the model's training loss.
func (m *Model) Objective() *autodiff.Objective[float32] {
	return bench.Must(autodiff.New[float32](m.Cost, m.Params, autodiff.Config{
		Data: map[*gorgonia.Node]tensor.Tensor{m.X: m.Features, m.Y: m.Labels},
	}))
}

// UpTo lists the rows from 0 to n−1.
func UpTo(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// Compiled makes our machine.
func Compiled(g *gorgonia.ExprGraph, options ...gorgonia.VMOpt) gorgonia.VM {
	return machine.New(g, options...)
}
