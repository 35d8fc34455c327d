package suite

import (
	"context"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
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
func (d *Data) Model(seed uint64, batch int) (*Model, error) {
	net, err := models.NewNetwork[float32](d.Spec, seed)
	if err != nil {
		return nil, err
	}
	m := &Model{Net: net}
	if m.Graph, err = net.Graph(batch); err != nil {
		return nil, err
	}
	m.Features, m.Labels, err = net.Data(d.Train.Features, d.Train.Labels)
	return m, err
}

// Objective returns the model's training loss.
func (m *Model) Objective() (*autodiff.Objective[float32], error) {
	return autodiff.New[float32](m.Cost, m.Params, autodiff.Config{
		Data: map[*gorgonia.Node]tensor.Tensor{m.X: m.Features, m.Y: m.Labels},
	})
}

// Minimize trains the model on our evaluator.
func (m *Model) Minimize(ctx context.Context, settings catalyst.Settings[float32]) (catalyst.Result, error) {
	objective, err := m.Objective()
	if err != nil {
		return catalyst.Result{}, err
	}
	return catalyst.Minimize(ctx, objective, m.Net.Weights(), settings)
}

// Until returns an observer that stops a run at that loss.
func Until(loss float64) func(catalyst.Iteration) bool {
	return func(it catalyst.Iteration) bool { return it.Loss > loss }
}

// Outcome is where a run ended. Accuracy is on the held-out rows.
type Outcome struct{ Loss, Accuracy, Seconds float64 }

// Run runs an optimizer on our evaluator, from the weights that settings.Seed gives.
func (d *Data) Run(ctx context.Context, settings catalyst.Settings[float32]) (Outcome, error) {
	m, err := d.Model(settings.Seed, models.DefaultBatch)
	if err != nil {
		return Outcome{}, err
	}
	result, err := m.Minimize(ctx, settings)
	if err != nil {
		return Outcome{}, err
	}
	accuracy, err := d.Accuracy(m.Net)
	return Outcome{result.Loss, accuracy, result.Seconds}, err
}
