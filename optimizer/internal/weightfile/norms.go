package weightfile

import (
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// A norm is a BatchNorm of a graph.
type norm struct {
	node  *gorgonia.Node
	scale int // the place among the parameters of the one that multiplies it, or noScale
}

// findNorms returns the BatchNorms of the parameters' graphs, in the order in which they were made.
func findNorms(parameters gorgonia.Nodes) (norms []norm) {
	seen := map[*gorgonia.ExprGraph]bool{}
	for _, p := range parameters {
		if seen[p.Graph()] {
			continue
		}
		seen[p.Graph()] = true
		for _, n := range p.Graph().AllNodes() {
			switch ops.KindOf(n) {
			case ops.BatchNorm:
				norms = append(norms, norm{n, noScale})
			case ops.Binary: // gorgonia.BatchNorm goes on to make scale ⊙ normalised
				operands := ops.Operands(n)
				i := slices.Index(norms, norm{unbroadcast(operands[1]), noScale})
				if i >= 0 && parameters.Contains(unbroadcast(operands[0])) {
					norms[i].scale = slices.Index(parameters, unbroadcast(operands[0]))
				}
			}
		}
	}
	return norms
}

// unbroadcast returns the node that n repeats or reshapes, or else n.
func unbroadcast(n *gorgonia.Node) *gorgonia.Node {
	for ops.KindOf(n) == ops.Repeat || ops.KindOf(n) == ops.Reshape {
		n = ops.Operands(n)[0]
	}
	return n
}

func (n norm) statistics() (mean, variance tensor.Tensor) {
	return n.node.Op().(*gorgonia.BatchNormOp).Stats()
}

func (n norm) layout() array {
	mean, _ := n.statistics()
	return array{Type: mean.Dtype().String(), Shape: []int{2, ops.Size(mean.Shape())}}
}

func (n norm) record() batchNorm {
	b := batchNorm{n.scale, n.layout()}
	held, _ := ops.Held(n.node) // cannot fail for a BatchNorm
	b.set(held)
	return b
}

func (n norm) restore(saved array) {
	mean, variance := n.statistics()
	for i, row := range []tensor.Tensor{mean, variance} {
		flat, _ := ops.Flat(row) // the op's own memory
		array{values: saved.values[i*len(saved.values)/2:]}.get(flat)
	}
}
