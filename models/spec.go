package models

import (
	"fmt"
	"slices"
)

// Task is what a network predicts. It fixes the loss.
type Task string

const (
	// Binary has one output z and the loss log(1 + exp(−yz)), with y = ±1.
	Binary Task = "binary"
	// Multiclass has an output per class and the softmax cross-entropy loss.
	Multiclass Task = "multiclass"
	// Regression has the mean squared error of its outputs as the loss.
	Regression Task = "regression"
)

// Activation is the function applied to each hidden unit.
type Activation string

// The activations.
const (
	Softplus Activation = "softplus"
	ReLU     Activation = "relu"
	Tanh     Activation = "tanh"
	Sigmoid  Activation = "sigmoid"
)

// NetworkSpec describes a dense network.
type NetworkSpec struct {
	Task Task

	// Inputs is the number of features.
	Inputs int

	// Hidden has the size of each hidden layer. A linear model has none.
	Hidden []int

	// Outputs is 1 for Binary, the number of classes for Multiclass, and the
	// number of targets for Regression.
	Outputs int

	// Activation is needed only with hidden layers.
	Activation Activation

	// Bias adds an intercept to every layer.
	Bias bool
}

// TwoLayer is the paper's binary classifier: 100 softplus units and no biases.
func TwoLayer(inputs int) NetworkSpec {
	return NetworkSpec{Task: Binary, Inputs: inputs, Hidden: []int{100}, Outputs: 1, Activation: Softplus}
}

// MLP is a network of ReLU layers with biases.
func MLP(task Task, inputs int, hidden []int, outputs int) NetworkSpec {
	return NetworkSpec{Task: task, Inputs: inputs, Hidden: hidden, Outputs: outputs, Activation: ReLU, Bias: true}
}

// Linear is least-squares regression with an intercept.
func Linear(inputs int) NetworkSpec {
	return NetworkSpec{Task: Regression, Inputs: inputs, Outputs: 1, Bias: true}
}

// Logistic is binary logistic regression with an intercept.
func Logistic(inputs int) NetworkSpec {
	return NetworkSpec{Task: Binary, Inputs: inputs, Outputs: 1, Bias: true}
}

// maxWeights keeps every size and offset within an int on all platforms.
const maxWeights = 1 << 28

// Size returns the number of weights, or an error that says what is wrong with
// the description. It allocates nothing for them.
func (s NetworkSpec) Size() (int, error) {
	if err := s.validate(); err != nil {
		return 0, fmt.Errorf("models: %w", err)
	}
	widths, size := s.widths(), 0.0
	for i, out := range widths[1:] {
		size += float64(widths[i]) * float64(out)
		if s.Bias {
			size += float64(out)
		}
	}
	if size > maxWeights {
		return 0, fmt.Errorf("models: layers of sizes %v have %.0f weights, more than the limit of %d; use smaller layers", widths, size, maxWeights)
	}
	return int(size), nil
}

func (s NetworkSpec) validate() error {
	_, known := activations[float64]()[s.Activation]
	switch {
	case s.Task != Binary && s.Task != Multiclass && s.Task != Regression:
		return fmt.Errorf("unknown task %q; use binary, multiclass or regression", s.Task)
	case slices.Min(s.widths()) < 1:
		return fmt.Errorf("the layers have sizes %v, from inputs to outputs; each must be at least 1", s.widths())
	case s.Task == Binary && s.Outputs != 1:
		return fmt.Errorf("a binary classifier has 1 output, not %d", s.Outputs)
	case s.Task == Multiclass && s.Outputs < 2:
		return fmt.Errorf("a multiclass network needs an output for each of at least 2 classes, not %d", s.Outputs)
	case len(s.Hidden) > 0 && !known:
		return fmt.Errorf("unknown activation %q; use softplus, relu, tanh or sigmoid", s.Activation)
	}
	return nil
}

// widths returns the sizes of the input, hidden and output layers.
func (s NetworkSpec) widths() []int {
	return slices.Concat([]int{s.Inputs}, s.Hidden, []int{s.Outputs})
}
