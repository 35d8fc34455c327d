package analysis

import (
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// Noise says how both evaluators draw one of Gorgonia's random nodes.
type Noise struct {
	mask.Distribution

	// PerRow says that each row has its own draws, along Axis, which may be
	// rowdata.Whole. Otherwise all rows share one draw.
	PerRow bool
	Axis   int
}

// HasNoise reports whether cost depends on a random node.
func HasNoise(cost *gorgonia.Node) bool { return len(ops.OfKind(cost, ops.Random)) > 0 }

// Noises returns the random nodes of cost in the order of [Walk].
func Noises(cost *gorgonia.Node, params gorgonia.Nodes, data *rowdata.Set) []Noise {
	var noises []Noise
	onWeights := weightNoises(cost, params, data)
	for _, n := range ops.OfKind(cost, ops.Random) {
		noise := Noise{Distribution: ops.DistributionOf(n), Axis: rowdata.Whole}
		if len(data.Inputs) > 0 && !onWeights[n.IsScalar()][n] {
			noise.Axis = noiseAxis(n, data)
			noise.PerRow = data.Batch == 1 || noise.Axis != rowdata.Whole
		}
		noises = append(noises, noise)
	}
	return noises
}

// vetNoise returns an error unless the random node n can be drawn.
func vetNoise(n *gorgonia.Node) error {
	d := ops.DistributionOf(n)
	switch {
	case n.Dtype() != gorgonia.Float32 && n.Dtype() != gorgonia.Float64:
		return fmt.Errorf("the random node %s is %v; make it float32 or float64", ops.Name(n), n.Dtype())
	case math.IsNaN(d.A-d.B) || math.IsInf(d.A-d.B, 0):
		return fmt.Errorf("the random node %s has the settings %v and %v; make both finite", ops.Name(n), d.A, d.B)
	case d.Family == mask.Binomial && (d.A < 0 || d.B < 0 || d.B > 1):
		return fmt.Errorf("the random node %s has %v trials of probability %v; give it at least 0 trials and a probability from 0 to 1", ops.Name(n), d.A, d.B)
	}
	return nil
}

// weightNoises returns the nodes that meet a parameter, element by element, before
// they meet any data. Those that meet a scalar are under true, and a tensor under false.
func weightNoises(cost *gorgonia.Node, params gorgonia.Nodes, data *rowdata.Set) map[bool]ops.Set {
	order, meet := ops.Walk(cost), map[bool]ops.Set{}
	onData := Dependents(order, data.Nodes())
	order = slices.DeleteFunc(order, func(n *gorgonia.Node) bool { return onData[n] || !ops.IsElementwise(n) })
	for _, scalar := range []bool{false, true} {
		found := ops.SetOf(slices.DeleteFunc(slices.Clone(params), func(p *gorgonia.Node) bool { return p.IsScalar() != scalar }))
		for _, n := range order {
			found[n] = slices.ContainsFunc(ops.Operands(n), found.Has)
		}
		for _, n := range slices.Backward(order) {
			for _, operand := range ops.Operands(n) {
				found[operand] = found[operand] || found[n]
			}
		}
		meet[scalar] = found
	}
	return meet
}

// noiseAxis returns the axis of n that runs over the rows, or rowdata.Whole. A
// length of 1 where the data has its rows is there to be broadcast over them.
func noiseAxis(n *gorgonia.Node, data *rowdata.Set) int {
	shape, usual := n.Shape(), data.Inputs[0].Axis
	if data.Batch == 1 || usual < len(shape) && shape[usual] == 1 {
		return rowdata.Whole
	}
	if axis := data.GuessAxis(shape); axis != rowdata.Whole || len(shape) == 0 || shape[0]%data.Batch != 0 {
		return axis
	}
	return 0 // rows merged with the next axis
}
