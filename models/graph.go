package models

import (
	"errors"
	"fmt"
	"sync"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Graph is a network's training cost as a Gorgonia graph.
type Graph struct {
	// Cost is the mean loss over a batch. It is not differentiated yet.
	Cost *gorgonia.Node

	// Params hold the network's own weights, in the order of Network.Weights.
	Params gorgonia.Nodes

	// X is the batch × Inputs features and Y the batch × Outputs targets.
	X, Y *gorgonia.Node

	// RowWeights is a batch × 1 input that multiplies each row's loss. It is nil
	// unless the graph is from [Network.WeightedGraph].
	RowWeights *gorgonia.Node
}

// DefaultBatch suits a graph that optimizer.Solver.Fit trains. Fit counts every
// row exactly whatever the batch is, and a small one is quick to check at start-up.
const DefaultBatch = 32

// Graph builds a new graph that takes batch rows at once: the size of your own
// loop's batches, or else [DefaultBatch].
func (n *Network[T]) Graph(batch int) (*Graph, error) { return n.graph(batch, false) }

// WeightedGraph is [Network.Graph] with the input RowWeights. Weights that
// average 1 keep the cost on the scale of the plain one.
func (n *Network[T]) WeightedGraph(batch int) (*Graph, error) { return n.graph(batch, true) }

// building lets one graph be built at a time: gorgonia.Rectify counts its calls in a global, with no lock.
var building sync.Mutex

func (n *Network[T]) graph(batch int, weighted bool) (*Graph, error) {
	if n.layers == nil {
		return nil, errEmptyNetwork
	}
	if batch < 1 {
		return nil, fmt.Errorf("models: a batch needs at least 1 row, not %d", batch)
	}
	building.Lock()
	defer building.Unlock()
	g, dtype := gorgonia.NewGraph(), tensor.New(tensor.WithBacking([]T{0})).Dtype()
	input := func(name string, rows, cols int, opts ...gorgonia.NodeConsOpt) *gorgonia.Node {
		return gorgonia.NewMatrix(g, dtype, append(opts, gorgonia.WithName(name), gorgonia.WithShape(rows, cols))...)
	}
	graph := &Graph{X: input("x", batch, n.spec.Inputs), Y: input("y", batch, n.spec.Outputs)}
	param := func(name string, rows, cols int, values []T) *gorgonia.Node {
		node := input(name, rows, cols, gorgonia.WithValue(matrixOf(values, rows, cols)))
		graph.Params = append(graph.Params, node)
		return node
	}

	z := chain{node: graph.X}
	for i, l := range n.layers {
		if i > 0 {
			z.apply(n.activation.node)
		}
		z.combine(gorgonia.Mul, param(fmt.Sprint("w", i+1), l.matrix.Rows, l.matrix.Cols, l.matrix.Data))
		if l.bias != nil {
			z.combine(addToRows, param(fmt.Sprint("b", i+1), 1, len(l.bias), l.bias))
		}
	}
	z.loss(n.spec.Task, graph.Y)
	if weighted {
		graph.RowWeights = input("weight", batch, 1)
		z.combine(scaleRows, graph.RowWeights)
	}
	z.mean(n.spec.Task)
	if z.err != nil {
		return nil, fmt.Errorf("models: building the graph: %w", z.err)
	}
	graph.Cost = z.node
	return graph, nil
}

// Data returns the tensors to put behind a graph's X and Y. The features are
// row-major, and are not copied. A row's label is positive or not for Binary,
// a class from 0 for Multiclass, and Outputs numbers for Regression.
func (n *Network[T]) Data(features, labels []T) (x, y *tensor.Dense, err error) {
	rows, err := n.countRows(features)
	if err != nil {
		return nil, nil, err
	}
	want := rows
	if n.spec.Task == Regression {
		want *= n.spec.Outputs
	}
	switch {
	case rows == 0:
		return nil, nil, errors.New("models: the data has no rows")
	case len(labels) != want:
		return nil, nil, fmt.Errorf("models: %d rows need %d labels, not %d", rows, want, len(labels))
	}
	if y, err = n.Targets(labels); err != nil {
		return nil, nil, err
	}
	return matrixOf(features, rows, n.spec.Inputs), y, nil
}

// Targets returns the y of [Network.Data] alone. It is for sparse features, which
// go behind a graph's X as they are, in a *tensor.CS. X itself holds no numbers,
// so optimizer.Solver.Fit then never builds a batch of their full width.
func (n *Network[T]) Targets(labels []T) (*tensor.Dense, error) {
	if n.layers == nil {
		return nil, errEmptyNetwork
	}
	each := 1
	if n.spec.Task == Regression {
		each = n.spec.Outputs
	}
	rows := len(labels) / each
	if rows == 0 || len(labels)%each != 0 {
		return nil, fmt.Errorf("models: %d labels are not one or more rows of %d", len(labels), each)
	}
	targets := make([]T, rows*n.spec.Outputs)
	for i, label := range labels {
		switch class := int(label); {
		case n.spec.Task == Regression:
			targets[i] = label
		case n.spec.Task == Binary && label > 0:
			targets[i] = 1
		case n.spec.Task == Binary && label <= 0:
			targets[i] = -1
		case n.spec.Task == Multiclass && T(class) == label && class >= 0 && class < n.spec.Outputs:
			targets[i*n.spec.Outputs+class] = 1
		default:
			return nil, fmt.Errorf("models: the label of row %d is %v, which is not a class from 0 to %d", i, label, max(n.spec.Outputs, 2)-1)
		}
	}
	return matrixOf(targets, rows, n.spec.Outputs), nil
}

func matrixOf[T any](values []T, rows, cols int) *tensor.Dense {
	return tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(values))
}

// chain applies operations to a node in turn, until one fails.
type chain struct {
	node *gorgonia.Node
	err  error
}

func (c *chain) apply(op func(*gorgonia.Node) (*gorgonia.Node, error)) {
	if c.err == nil {
		c.node, c.err = op(c.node)
	}
}

func (c *chain) combine(op func(a, b *gorgonia.Node) (*gorgonia.Node, error), right *gorgonia.Node) {
	c.apply(func(left *gorgonia.Node) (*gorgonia.Node, error) { return op(left, right) })
}

// loss turns the last layer's values into a term of the task's loss for each output.
func (c *chain) loss(task Task, y *gorgonia.Node) {
	switch task {
	case Binary:
		c.combine(gorgonia.HadamardProd, y)
		c.apply(gorgonia.Neg)
		c.apply(gorgonia.Softplus)
	case Multiclass:
		c.apply(func(z *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.LogSoftMax(z, 1) })
		c.combine(gorgonia.HadamardProd, y)
	case Regression:
		c.combine(gorgonia.Sub, y)
		c.apply(gorgonia.Square)
	}
}

// mean turns the terms into the mean loss.
func (c *chain) mean(task Task) {
	if task == Multiclass {
		c.apply(func(z *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Sum(z, 1) })
		c.apply(gorgonia.Neg)
	}
	c.apply(func(z *gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.Mean(z) })
}

func addToRows(z, bias *gorgonia.Node) (*gorgonia.Node, error) {
	if z.Shape()[0] == 1 {
		return gorgonia.Add(z, bias)
	}
	return gorgonia.BroadcastAdd(z, bias, nil, []byte{0})
}

func scaleRows(z, factors *gorgonia.Node) (*gorgonia.Node, error) {
	if z.Shape()[1] == 1 {
		return gorgonia.HadamardProd(z, factors)
	}
	return gorgonia.BroadcastHadamardProd(z, factors, nil, []byte{1})
}
