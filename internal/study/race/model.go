package race

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Data holds the rows behind a graph's inputs.
type Data = map[*gorgonia.Node]tensor.Tensor

// Model is a graph with its data, for one run. The run only reads the graph.
type Model[T catalyst.Float] struct {
	Cost           *gorgonia.Node
	Params         gorgonia.Nodes
	Train, HeldOut Data // HeldOut may be empty

	// Weights are the start, laid out as autodiff does. The run moves them.
	Weights []T
}

// NetworkModel returns a model that trains net's own weights, on a graph of batch rows.
func NetworkModel[T catalyst.Float](net *models.Network[T], batch int, train, heldOut supervised.Rows[T]) (Model[T], error) {
	graph, err := net.Graph(batch)
	if err != nil {
		return Model[T]{}, err
	}
	bind := func(rows supervised.Rows[T]) Data {
		if len(rows.Labels) == 0 {
			return nil
		}
		x, y, dataErr := net.Data(rows.Features, rows.Labels)
		err = errors.Join(err, dataErr)
		return Data{graph.X: x, graph.Y: y}
	}
	m := Model[T]{graph.Cost, graph.Params, bind(train), bind(heldOut), net.Weights()}
	return m, err
}

// Objective returns the training loss, on the tape or on the fastest evaluator.
func (m Model[T]) Objective(tape bool) (*autodiff.Objective[T], error) {
	return autodiff.New[T](m.Cost, m.Params, autodiff.Config{Data: m.Train, Tape: tape})
}

// Minimize trains the model with [catalyst.Minimize]. The seconds that it reports
// include compiling and checking the graph. The settings have an Observer.
func (m Model[T]) Minimize(ctx context.Context, settings catalyst.Settings[T]) (catalyst.Result, error) {
	began := time.Now()
	objective, err := m.Objective(false)
	if err != nil {
		return catalyst.Result{}, err
	}
	setUp, observer := time.Since(began).Seconds(), settings.Observer
	settings.Observer = func(it catalyst.Iteration) bool {
		it.Seconds += setUp
		return observer(it)
	}
	result, err := catalyst.Minimize(ctx, objective, m.Weights, settings)
	result.Seconds += setUp
	return result, err
}

// Race runs one optimizer, and returns its curve. show sees each point as it comes.
func (m Model[T]) Race(ctx context.Context, e Entrant, settings catalyst.Settings[T], show func(Point)) (Run, error) {
	run := Run{Optimizer: e.Name(), Seed: settings.Seed}
	heldOutLoss, err := m.heldOutLoss()
	if err != nil {
		return run, fmt.Errorf("the held-out rows: %w", err)
	}
	var failure error
	score := func() bool {
		if heldOutLoss != nil {
			var loss float64
			loss, failure = heldOutLoss()
			run.Points[len(run.Points)-1].HeldOut = &loss
		}
		return failure == nil
	}
	settings = Configure(e, settings)
	settings.Observer = func(it catalyst.Iteration) bool {
		run.Observe(it)
		show(run.Last())
		return score()
	}
	var result catalyst.Result
	if e.solver != nil {
		result, err = m.loop(ctx, e.solver, settings)
	} else {
		result, err = m.Minimize(ctx, settings)
	}
	if err = errors.Join(err, failure); err != nil {
		return run, err
	}
	run.Finish(result)
	score()
	return run, failure
}

// heldOutLoss returns what measures it at the present weights, with dropout off, or nil.
func (m Model[T]) heldOutLoss() (func() (float64, error), error) {
	if len(m.HeldOut) == 0 {
		return nil, nil
	}
	objective, err := autodiff.New[T](m.Cost, m.Params, autodiff.Config{Data: m.HeldOut, Inference: true})
	if err != nil {
		return nil, err
	}
	rows := upTo(objective.Len())
	return func() (float64, error) {
		loss, err := objective.Eval(nil, m.Weights, rows)
		if math.IsNaN(loss) {
			loss = math.Inf(1)
		}
		return loss, err
	}, nil
}

func upTo(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}
