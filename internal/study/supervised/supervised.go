// Package supervised trains and scores a network on rows that are in
// memory. The search and the command share it.
package supervised

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// Rows are features and labels as [models.Network.Data] takes them, with one
// label a row. Weights is nil, or has an entry a row.
type Rows[T catalyst.Float] struct {
	Features, Labels, Weights []T

	// Sparse stands in place of Features, unless it is nil.
	Sparse *csr.Matrix[T]
}

// Width returns the number of features.
func (r Rows[T]) Width() int {
	if r.Sparse != nil {
		return r.Sparse.Cols
	}
	return len(r.Features) / len(r.Labels)
}

// Stored returns how many numbers a row holds, on average and at least 1.
func (r Rows[T]) Stored() int {
	if r.Sparse != nil {
		return max(r.Sparse.NonZeros()/len(r.Labels), 1)
	}
	return r.Width()
}

// Slice returns the rows from one index up to another.
func (r Rows[T]) Slice(from, to int) Rows[T] {
	width := len(r.Features) / len(r.Labels)
	part := Rows[T]{Features: r.Features[from*width : to*width], Labels: r.Labels[from:to]}
	if r.Sparse != nil {
		part.Sparse = r.Sparse.Slice(from, to)
	}
	if r.Weights != nil {
		part.Weights = r.Weights[from:to]
	}
	return part
}

// Weight returns the weight of row i.
func (r Rows[T]) Weight(i int) float64 {
	if r.Weights == nil {
		return 1
	}
	return float64(r.Weights[i])
}

// Pick returns a copy of the listed rows.
func (r Rows[T]) Pick(indices []int) Rows[T] {
	picked := Rows[T]{Features: make([]T, 0, len(indices)*(len(r.Features)/len(r.Labels)))}
	for _, i := range indices {
		row := r.Slice(i, i+1)
		picked.Features, picked.Labels = append(picked.Features, row.Features...), append(picked.Labels, row.Labels...)
		picked.Weights = append(picked.Weights, row.Weights...)
	}
	if r.Sparse != nil {
		picked.Sparse = r.Sparse.Pick(indices)
	}
	return picked
}

// A Job is one run of the solver.
type Job[T catalyst.Float] struct {
	Rows Rows[T]

	// Validation turns on early stopping, if it has any rows. It has weights if Rows has.
	Validation Rows[T]

	// Penalty is the λ of λ/2 times the squared weights, which spares the biases.
	Penalty float64

	Options []optimizer.Option
}

// Train runs a job on net, in place.
func Train[T catalyst.Float](ctx context.Context, net *models.Network[T], job Job[T]) (optimizer.Result, error) {
	build := net.Graph
	if job.Rows.Weights != nil {
		build = net.WeightedGraph
	}
	graph, err := build(models.DefaultBatch)
	if err != nil {
		return optimizer.Result{}, err
	}
	options, err := bind(optimizer.WithData, net, graph, job.Rows)
	if err != nil {
		return optimizer.Result{}, err
	}
	if len(job.Validation.Labels) > 0 {
		validation, err := bind(optimizer.WithValidation, net, graph, job.Validation)
		if err != nil {
			return optimizer.Result{}, err
		}
		options = append(options, validation...)
	}
	for i, param := range graph.Params {
		if isBias := net.Spec().Bias && i%2 == 1; job.Penalty > 0 && !isBias {
			options = append(options, optimizer.WithPenalty(catalyst.L2(job.Penalty), param))
		}
	}
	return optimizer.New(append(options, job.Options...)...).Fit(ctx, graph.Cost, graph.Params)
}

// bind returns the options that put rows behind a graph's inputs.
func bind[T catalyst.Float](with func(*gorgonia.Node, tensor.Tensor) optimizer.Option, net *models.Network[T], graph *models.Graph, rows Rows[T]) ([]optimizer.Option, error) {
	x, y, err := rows.tensors(net)
	if err != nil {
		return nil, err
	}
	options := []optimizer.Option{with(graph.X, x), with(graph.Y, y)}
	if graph.RowWeights != nil {
		options = append(options, with(graph.RowWeights, tensor.New(tensor.WithShape(len(rows.Weights), 1), tensor.WithBacking(rows.Weights))))
	}
	return options, nil
}

func (r Rows[T]) tensors(net *models.Network[T]) (x, y tensor.Tensor, err error) {
	if r.Sparse == nil {
		return net.Data(r.Features, r.Labels)
	}
	y, err = net.Targets(r.Labels)
	return cstensor.Of(r.Sparse), y, err
}

func (r Rows[T]) logits(net *models.Network[T]) ([]T, error) {
	if r.Sparse == nil {
		return net.Logits(r.Features)
	}
	return net.LogitsSparse(cstensor.Of(r.Sparse))
}

// Estimates returns for each row the logarithm of each class's probability, the
// negative class first in a binary task, or a regression's one estimate.
func Estimates[T catalyst.Float](net *models.Network[T], of Rows[T]) ([][]float64, error) {
	logits, err := of.logits(net)
	if err != nil {
		return nil, err
	}
	spec := net.Spec()
	width := spec.Outputs
	if spec.Task == models.Binary {
		width = 2 // the negative's logit is 0
	}
	rows := slices.Collect(slices.Chunk(make([]float64, len(logits)/spec.Outputs*width), width))
	for i, row := range rows {
		for k, z := range logits[i*spec.Outputs : (i+1)*spec.Outputs] {
			row[width-spec.Outputs+k] = float64(z)
		}
		if spec.Task != models.Regression {
			floats.AddConst(-floats.LogSumExp(row), row)
		}
	}
	return rows, nil
}

// Losses returns each row's log loss or squared error, unweighted.
func Losses[T catalyst.Float](net *models.Network[T], rows Rows[T]) ([]float64, error) {
	estimates, err := Estimates(net, rows)
	if err != nil {
		return nil, err
	}
	task, losses := net.Spec().Task, make([]float64, len(estimates))
	for i, estimate := range estimates {
		if task == models.Regression {
			losses[i] = math.Pow(estimate[0]-float64(rows.Labels[i]), 2)
		} else {
			losses[i] = -estimate[Class(task, rows.Labels[i])]
		}
	}
	return losses, nil
}

// Class returns the index of a label's class. A regression has only class 0.
func Class[T catalyst.Float](task models.Task, label T) int {
	switch {
	case task == models.Multiclass:
		return int(label)
	case task == models.Binary && label > 0:
		return 1
	}
	return 0
}

// Normalized returns a copy of weights with a mean of 1. One must be above zero.
func Normalized[T, W catalyst.Float](weights []W) []T {
	largest, mean := float64(slices.Max(weights)), 0.0
	for _, w := range weights {
		mean += float64(w) / largest / float64(len(weights))
	}
	normalized := make([]T, len(weights))
	for i, w := range weights {
		normalized[i] = T(float64(w) / largest / mean)
	}
	return normalized
}
