// Package rowdata holds the rows of data behind a graph's input nodes, in the
// form that the evaluators read.
package rowdata

import (
	"slices"

	"gorgonia.org/gorgonia"
)

// Whole is the Axis of an input whose node holds exactly one row, so that the
// graph's batch size is 1.
const Whole = -1

// Input is the data behind one input node.
type Input struct {
	// Node is the input in the user's graph.
	Node *gorgonia.Node

	// Axis is the axis of Node that runs over the rows of a batch, or Whole. A row
	// may take several places along it, as the words of a sentence do.
	Axis int

	// Width is the number of values in a row.
	Width int

	// Values is a slice of Node's element type, such as []float32 or []int.
	// Row i is Values[i*Width:(i+1)*Width], whatever Axis is. It may be the
	// user's own memory, so it is never written to.
	Values any

	// Sparse says that Values is a *csr.Matrix instead.
	Sparse bool
}

// Set is the data of a finite sum. Evaluators and their forks share one *Set.
// Between evaluations, and before it refreshes the evaluator, the owner may
// change Len and any Input's Values. Nothing else changes.
type Set struct {
	// Len is the number of rows.
	Len int

	// Batch is the number of rows that the graph takes at once.
	Batch int

	// Inputs has an element for each input node that data is fed to.
	Inputs []*Input
}

// Nodes returns the node of each input.
func (s *Set) Nodes() gorgonia.Nodes {
	nodes := make(gorgonia.Nodes, len(s.Inputs))
	for i, in := range s.Inputs {
		nodes[i] = in.Node
	}
	return nodes
}

// GuessAxis returns an axis that is as long as a batch, the data's own if it can,
// or else Whole.
func (s *Set) GuessAxis(shape []int) int {
	if axis := s.Inputs[0].Axis; axis >= 0 && axis < len(shape) && shape[axis] == s.Batch {
		return axis
	}
	return max(slices.Index(shape, s.Batch), Whole)
}
