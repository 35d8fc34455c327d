// Package suite holds the training problems that the comparisons share.
package suite

import "github.com/fourwd-catalyst/fourwd/dataset"

// Problem is a data set, prepared one way, for the paper's net of 100 softplus units.
// It has biases only for regression.
type Problem struct {
	Name string

	File string // in the data folder

	// Rows is the size of the training set. Up to Rows/4 others are held out.
	Rows  int
	Scale dataset.Scale

	// Positive is the positive label of a binary task. Without one, the task is
	// multiclass if Classes is set, and otherwise regression.
	Positive string
	Classes  bool
}

const covtype = "covtype.data.gz"

// The problems that several comparisons use.
var (
	Covtype10k  = Problem{Name: "covtype", File: covtype, Rows: 10_000, Scale: dataset.Standard, Positive: "2"}
	Covtype100k = Problem{Name: "covtype-100k", File: covtype, Rows: 100_000, Scale: dataset.Standard, Positive: "2"}
	CovtypeFull = Problem{Name: "covtype-full", File: covtype, Rows: 581_012, Scale: dataset.Standard, Positive: "2"}
)
