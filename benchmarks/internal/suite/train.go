package suite

import (
	"context"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/catalyst"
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

// Minimize trains the model on our evaluator.
func (m *Model) Minimize(ctx context.Context, settings catalyst.Settings[float32]) (catalyst.Result, error) {
	return catalyst.Minimize(ctx, m.Objective(), m.Net.Weights(), settings)
}

// Until returns an observer that stops a run at that loss.
func Until(loss float64) func(catalyst.Iteration) bool {
	return func(it catalyst.Iteration) bool { return it.Loss > loss }
}

// Outcome is where a run ended. Accuracy is on the held-out rows.
type Outcome struct{ Loss, Accuracy, Seconds float64 }

// Run runs an optimizer on our evaluator, from the weights that settings.Seed gives.
func (d *Data) Run(ctx context.Context, settings catalyst.Settings[float32]) (Outcome, error) {
	m := d.Model(settings.Seed, models.DefaultBatch)
	result, err := m.Minimize(ctx, settings)
	return Outcome{result.Loss, d.Accuracy(m.Net), result.Seconds}, err
}

// UpTo lists the rows from 0 to n−1.
func UpTo(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// GradientSeconds returns the processor time of a gradient at x over all the rows, in order.
func GradientSeconds[T catalyst.Float](objective catalyst.Objective[T], x []T) float64 {
	all, grad := UpTo(objective.Len()), make([]T, len(x))
	elapsed := cputime.Start()
	bench.Must(objective.Eval(grad, x, all))
	return elapsed()
}
