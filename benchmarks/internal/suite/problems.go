// Package suite holds the training problems that the comparisons with Adam share.
package suite

import "github.com/fourwd-catalyst/fourwd/dataset"

// Problem is a data set, prepared one way, with a network and a budget.
type Problem struct {
	Name string

	// File is in the data folder; LabelFile, if any, is beside it.
	File, LabelFile string

	// Rows is the size of the training set. Up to Rows/4 others are held out.
	Rows  int
	Scale dataset.Scale

	// Positive is the positive label of a binary task. Without one, the task is
	// multiclass if Classes is set, and otherwise regression.
	Positive string
	Classes  bool

	// Hidden selects ReLU layers with biases. The default is the paper's 100
	// softplus units, with biases only for regression.
	Hidden []int

	Passes float64
}

const covtype = "covtype.data.gz"

// The covtype problems that other comparisons use too.
var (
	Covtype10k  = Problem{Name: "covtype", File: covtype, Rows: 10_000, Scale: dataset.Standard, Positive: "2", Passes: 300}
	Covtype100k = Problem{Name: "covtype-100k", File: covtype, Rows: 100_000, Scale: dataset.Standard, Positive: "2", Passes: 100}
	CovtypeFull = Problem{Name: "covtype-full", File: covtype, Rows: 581_012, Scale: dataset.Standard, Positive: "2", Passes: 50}
)

// Problems are the ten problems of the comparison with tuned Adam.
func Problems() []Problem {
	return []Problem{
		Covtype10k,
		{Name: "covtype-unit", File: covtype, Rows: 10_000, Scale: dataset.Unit, Positive: "2", Passes: 300},
		{Name: "covtype-unscaled", File: covtype, Rows: 10_000, Scale: dataset.None, Positive: "2", Passes: 300},
		Covtype100k,
		{Name: "covtype-relu", File: covtype, Rows: 10_000, Scale: dataset.Standard, Positive: "2", Hidden: []int{64, 32}, Passes: 300},
		{Name: "a8a", File: "a8a", Rows: 10_000, Scale: dataset.None, Positive: "1", Passes: 300},
		{Name: "wine", File: "winequality-red.csv", Rows: 1280, Scale: dataset.Standard, Passes: 300},
		{Name: "covtype-softmax", File: covtype, Rows: 10_000, Scale: dataset.Standard, Classes: true, Passes: 300},
		{Name: "magic04", File: "magic04.data", Rows: 15_216, Scale: dataset.Standard, Positive: "g", Passes: 300},
		{
			Name: "madelon", File: "madelon_train.data", LabelFile: "madelon_train.labels",
			Rows: 1600, Scale: dataset.Standard, Positive: "1", Passes: 300,
		},
	}
}
