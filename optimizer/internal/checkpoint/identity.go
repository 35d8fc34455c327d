package checkpoint

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// An Identity tells the problem that a checkpoint belongs to from others, by
// checksums. It leaves out the starting weights and the names of nodes, which
// may change on resuming, and the settings, which catalyst checks itself.
type Identity struct{ Graph, Data uint32 }

func (saved Identity) match(present Identity) error {
	switch {
	case saved.Graph != present.Graph:
		return errors.New("the file was written for another model: the graph, its shapes or its precision differ")
	case saved.Data != present.Data:
		return errors.New("the file was written for other data: the rows, the validation rows or a constant differ")
	}
	return nil
}

// Identify returns the identity of a cost with its parameters, its data and its held-out rows.
func Identify(cost *gorgonia.Node, params gorgonia.Nodes, training, validation map[*gorgonia.Node]tensor.Tensor) Identity {
	table := crc32.MakeTable(crc32.Castagnoli)
	graph, data := crc32.New(table), crc32.New(table)
	position := map[*gorgonia.Node]int{}
	for i, node := range ops.Walk(cost) {
		position[node] = i
		param := slices.Index(params, node)
		fmt.Fprintln(graph, param, []int(node.Shape()), ops.Signature(node))
		for _, operand := range ops.Operands(node) {
			fmt.Fprint(graph, position[operand], " ")
		}
		if rows := training[node]; rows != nil {
			writeValue(data, rows)
		} else if param < 0 && (node.IsVar() || ops.IsConstant(node)) {
			writeValue(data, node.Value())
		}
		if rows := validation[node]; rows != nil {
			writeValue(data, rows)
		}
	}
	fmt.Fprint(graph, cost.Dtype())
	return Identity{graph.Sum32(), data.Sum32()}
}

// writeValue adds to a checksum a value that an objective has already accepted.
func writeValue(sum io.Writer, value gorgonia.Value) {
	if compressed, sparse := value.(*tensor.CS); sparse {
		starts, indices, values := cstensor.Arrays(compressed)
		for _, array := range [][]byte{rawbytes.Bytes(starts), rawbytes.Bytes(indices), values} {
			_, _ = sum.Write(array)
		}
	} else if flat, err := ops.Flat(value); err == nil {
		_, _ = sum.Write(rawbytes.Bytes(flat))
	}
}
