// Package problem draws training problems at random. A family and a seed fix
// everything: the rows, the network and its starting weights.
//
// [Draw] gives a [Spec], [Library.Build] a [Problem], and [Problem.Model] a new
// Gorgonia graph for each optimizer. [Problem.Losses] scores what it leaves.
package problem

import (
	"fmt"
	"strings"
)

// Source names a data file, or a pattern that is generated.
type Source string

// The sources. The last three need no file.
const (
	Covtype Source = "covtype"
	Magic   Source = "magic04"
	A8a     Source = "a8a"
	Wine    Source = "wine"
	MNIST   Source = "mnist"
	Madelon Source = "madelon"
	Wave    Source = "wave"
	Ring    Source = "ring"
	Teacher Source = "teacher" // Gaussian features, labelled by a small network
)

// Scaling is how the features are scaled, by the statistics of the training rows.
type Scaling string

// The scalings.
const (
	Standard   Scaling = "standard"
	MinMax     Scaling = "min-max"
	Standard20 Scaling = "20×standard"
	Raw        Scaling = "raw"
)

// Activation follows each hidden layer.
type Activation string

// The activations.
const (
	ReLU      Activation = "relu"
	Tanh      Activation = "tanh"
	Sigmoid   Activation = "sigmoid"
	Softplus  Activation = "softplus"
	LeakyReLU Activation = "leaky relu"
)

const leak = 0.1 // the slope of LeakyReLU below zero

// Loss is averaged over the rows, and Squared over the outputs too.
type Loss string

// The losses.
const (
	Logistic Loss = "logistic"
	Squared  Loss = "squared"
	Softmax  Loss = "softmax"
)

// Spec says what a problem is.
type Spec struct {
	Family Family
	Seed   uint64
	Kind   Kind // empty in the base family

	Source     Source
	Dimensions int // of a generated source; 0 for a file
	Rows       int // to train on; a quarter as many again are held out
	Scaling    Scaling
	Positives  float64 // the share to which the positive class is thinned, if not 0

	Hidden     []int // units in each hidden layer; every layer has biases
	Activation Activation
	Dropout    float64 // the rate after each hidden layer
	Gain       float64 // the starting weights are Glorot's uniform ones times this
	Float64    bool

	Loss   Loss
	L1, L2 float64 // as optimizer.WithL1 and WithL2 take them
}

// Generated reports whether the problem needs no data file.
func (s Spec) Generated() bool { return s.Dimensions > 0 }

// String describes the problem in one line.
func (s Spec) String() string {
	var b strings.Builder
	add := func(when bool, format string, args ...any) {
		if when {
			fmt.Fprintf(&b, format, args...)
		}
	}
	add(s.Kind != "", "%s: ", s.Kind)
	add(true, "%s", s.Source)
	add(s.Generated(), " %d-d", s.Dimensions)
	add(true, ", %d rows, %s", s.Rows, s.Scaling)
	add(s.Positives > 0, ", %g%% positive", 100*s.Positives)
	add(len(s.Hidden) > 0, ", %v %s", s.Hidden, s.Activation)
	add(s.Dropout > 0, ", dropout %g", s.Dropout)
	add(true, ", %s, %g×Glorot", s.Loss, s.Gain)
	add(s.L1 > 0, ", L1 %g", s.L1)
	add(s.L2 > 0, ", L2 %g", s.L2)
	return b.String()
}
