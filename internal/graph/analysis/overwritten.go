package analysis

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// Overwritten returns the inputs whose values Gorgonia's machine may overwrite as
// it runs the nodes: those that reach an op that works in place through ops that
// share their operand's memory, such as Reshape.
func Overwritten(nodes gorgonia.Nodes) (overwritten gorgonia.Nodes) {
	for _, n := range nodes {
		if n.Op() == nil || n.Op().OverwritesInput() < 0 {
			continue
		}
		if kind := ops.KindOf(n); kind != ops.Binary && kind != ops.Unary && kind != ops.None {
			continue
		}
		for source := ops.Operands(n)[n.Op().OverwritesInput()]; SharesMemory(source); {
			if source = ops.Operands(source)[0]; source.IsVar() {
				overwritten = overwritten.Add(source)
			}
		}
	}
	return overwritten
}

// SharesMemory reports whether the value of n may be its operand's own memory.
func SharesMemory(n *gorgonia.Node) bool {
	switch ops.KindOf(n) {
	case ops.Reshape:
		return true
	case ops.Concat:
		return len(ops.Operands(n)) == 1
	case ops.Dropout:
		return ops.DropoutRate(n) == 0
	}
	return false
}
