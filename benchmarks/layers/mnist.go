package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

const trainRows, heldOutRows, epochs = 8000, 2000, 10

// outcome is a training run's time and held-out accuracy.
type outcome struct{ Seconds, Accuracy float64 }

// loadDigits returns a shuffled sample of the images, the training rows first.
func loadDigits(path string) (rows, error) {
	set, err := dataset.Load[float32](path, dataset.Options{})
	if err != nil {
		return rows{}, err
	}
	const count = trainRows + heldOutRows
	if set.Rows < count || set.Features != 28*28 || len(set.Classes()) != classes {
		return rows{}, fmt.Errorf("%s does not hold %d images of MNIST", path, count)
	}
	if set, _, err = set.Split(0, 1); err != nil {
		return rows{}, err
	}
	r, names := rows{digits, set.X[:count*set.Features], make([]float32, count*classes)}, set.Classes()
	for i := range r.x {
		r.x[i] /= 255
	}
	for row, label := range set.Labels[:count] {
		r.y[row*classes+slices.Index(names, label)] = 1
	}
	return r, nil
}

// accuracy scores m on the rows with Gorgonia's own machine.
func accuracy(m *model, r rows) (float64, error) {
	vm := G.NewTapeMachine(m.x.Graph().ExactSubgraphRoots(m.logits))
	defer vm.Close()
	var right float32
	images := make([]float32, m.x.Shape().TotalSize())
	for from := 0; from < r.len(); from += batch {
		part := r.between(from, min(from+batch, r.len()))
		copy(images, part.x)
		if err := errors.Join(G.Let(m.x, tensor.New(tensor.WithShape(m.x.Shape()...), tensor.WithBacking(images))), vm.RunAll()); err != nil {
			return 0, err
		}
		for i := range part.len() {
			scores := m.logits.Value().Data().([]float32)[i*classes:][:classes]
			right += part.y[i*classes+slices.Index(scores, slices.Max(scores))]
		}
		vm.Reset()
	}
	return float64(right) / float64(r.len()), nil
}

// report prints the medians of a way of training, over the seeds of the starting weights.
func report(w io.Writer, name string, seeds int, train func(m *model) (outcome, error)) error {
	var seconds, accuracies []float64
	for seed := range uint64(seeds) {
		o, err := train(digits.build(seed + 1))
		if err != nil {
			return err
		}
		seconds, accuracies = append(seconds, o.Seconds), append(accuracies, o.Accuracy)
	}
	fmt.Fprintf(w, "| %s | %.2f | %.2f%% | %.2f%% to %.2f%% |\n", name, suite.Median(seconds),
		100*suite.Median(accuracies), 100*slices.Min(accuracies), 100*slices.Max(accuracies))
	return nil
}

// compareOnDigits trains with each setting of PyTorch's Adam, and with Fit on each budget.
func compareOnDigits(w io.Writer, s settings) error {
	all, err := loadDigits(s.images)
	if err != nil {
		return fmt.Errorf("%w (-images names MNIST's file of images)", err)
	}
	fmt.Fprintln(w, "| Training | Seconds | Held-out accuracy | Range |")
	fmt.Fprintln(w, "|---|--:|--:|--:|")
	for _, adam := range s.adams {
		if err := report(w, "PyTorch's Adam "+adam, s.seeds, func(m *model) (outcome, error) {
			return askPeer[outcome](s.python, s.kernels[len(s.kernels)-1], m, all, "train", trainRows, epochs, adam)
		}); err != nil {
			return err
		}
	}
	for _, passes := range s.budgets {
		if err := report(w, fmt.Sprintf("Fit, %g passes", passes), s.seeds, func(m *model) (o outcome, err error) {
			if _, o.Seconds, err = fit(m, all.between(0, trainRows), passes); err == nil {
				o.Accuracy, err = accuracy(m, all.between(trainRows, all.len()))
			}
			return o, err
		}); err != nil {
			return err
		}
	}
	return nil
}
