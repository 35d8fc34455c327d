package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

const trainRows, heldOutRows, epochs = 8000, 2000, 10

// outcome is a training run's time and held-out accuracy.
type outcome struct{ Seconds, Accuracy float64 }

// loadDigits returns a shuffled sample of the images, the training rows first.
func loadDigits(path string) rows {
	set, err := dataset.Load[float32](path, dataset.Options{})
	if err != nil {
		bench.Failf("%w (-images names MNIST's file of images)", err)
	}
	const count = trainRows + heldOutRows
	if set.Rows < count || set.Features != 28*28 || len(set.Classes()) != classes {
		bench.Failf("%s does not hold %d images of MNIST", path, count)
	}
	set, _, err = set.Split(0, 1)
	bench.Check(err)
	r, names := rows{digits, set.X[:count*set.Features], make([]float32, count*classes)}, set.Classes()
	for i := range r.x {
		r.x[i] /= 255
	}
	for row, label := range set.Labels[:count] {
		r.y[row*classes+slices.Index(names, label)] = 1
	}
	return r
}

// accuracy scores m on the rows with Gorgonia's own machine.
func accuracy(m *model, r rows) float64 {
	vm := G.NewTapeMachine(m.x.Graph().ExactSubgraphRoots(m.logits))
	defer vm.Close()
	var right float32
	images := make([]float32, m.x.Shape().TotalSize())
	for from := 0; from < r.len(); from += batch {
		part := r.between(from, min(from+batch, r.len()))
		copy(images, part.x)
		bench.Check(errors.Join(G.Let(m.x, tensor.New(tensor.WithShape(m.x.Shape()...), tensor.WithBacking(images))), vm.RunAll()))
		for i := range part.len() {
			scores := m.logits.Value().Data().([]float32)[i*classes:][:classes]
			right += part.y[i*classes+slices.Index(scores, slices.Max(scores))]
		}
		vm.Reset()
	}
	return float64(right) / float64(r.len())
}

// report prints the medians of a way of training, over the seeds of the starting weights.
func report(w io.Writer, name string, seeds int, train func(m *model) outcome) {
	var seconds, accuracies []float64
	for seed := range uint64(seeds) {
		o := train(digits.build(seed + 1))
		seconds, accuracies = append(seconds, o.Seconds), append(accuracies, o.Accuracy)
	}
	fmt.Fprintf(w, "| %s | %.2f | %.2f%% | %.2f%% to %.2f%% |\n", name, suite.Median(seconds),
		100*suite.Median(accuracies), 100*slices.Min(accuracies), 100*slices.Max(accuracies))
}

// compareOnDigits trains with each setting of PyTorch's Adam, and with Fit on each budget.
func compareOnDigits(w io.Writer, s settings) {
	all := loadDigits(s.images)
	bench.Heading(w, 1, "Training", "Seconds", "Held-out accuracy", "Range")
	for _, adam := range s.adams {
		report(w, "PyTorch's Adam "+adam, s.seeds, func(m *model) outcome {
			return askPeer[outcome](s.python, s.kernels[len(s.kernels)-1], m, all, "train", trainRows, epochs, adam)
		})
	}
	for _, passes := range s.budgets {
		report(w, fmt.Sprintf("Fit, %g passes", passes), s.seeds, func(m *model) outcome {
			_, seconds := fit(m, all.between(0, trainRows), passes)
			return outcome{seconds, accuracy(m, all.between(trainRows, all.len()))}
		})
	}
}
