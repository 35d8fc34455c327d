package race

import (
	"context"
	"errors"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Network is a network with its training rows, as [models.Network.Data] takes them.
type Network[T catalyst.Float] struct {
	*models.Network[T]
	Features, Labels []T
}

func (n Network[T]) objective() (*autodiff.Objective[T], error) {
	graph, graphErr := n.Graph(models.DefaultBatch)
	x, y, dataErr := n.Data(n.Features, n.Labels)
	if err := errors.Join(graphErr, dataErr); err != nil {
		return nil, err
	}
	return autodiff.New[T](graph.Cost, graph.Params, autodiff.Config{Data: map[*gorgonia.Node]tensor.Tensor{graph.X: x, graph.Y: y}})
}

// Fit trains the network with [catalyst.Minimize]. The seconds that it reports
// include building, compiling and checking the graph.
func (n Network[T]) Fit(ctx context.Context, settings catalyst.Settings[T]) (catalyst.Result, error) {
	began := time.Now()
	objective, err := n.objective()
	if err != nil {
		return catalyst.Result{}, err
	}
	setUp, observer := time.Since(began).Seconds(), settings.Observer
	settings.Observer = func(it catalyst.Iteration) bool {
		it.Seconds += setUp
		return observer(it)
	}
	result, err := catalyst.Minimize(ctx, objective, n.Weights(), settings)
	result.Seconds += setUp
	return result, err
}
