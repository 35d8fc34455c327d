package checkpoint

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"reflect"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/csr"
	"github.com/fourwd-catalyst/fourwd/internal/memory"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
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
	for i, node := range tape.Walk(cost) {
		position[node] = i
		param := slices.Index(params, node)
		fmt.Fprintln(graph, param, []int(node.Shape()), opName(node))
		for _, operand := range tape.Operands(node) {
			fmt.Fprint(graph, position[operand], " ")
		}
		if rows := training[node]; rows != nil {
			writeValue(data, rows)
		} else if param < 0 && (node.IsVar() || tape.IsConstant(node)) {
			writeValue(data, node.Value())
		}
		if rows := validation[node]; rows != nil {
			writeValue(data, rows)
		}
	}
	fmt.Fprint(graph, cost.Dtype())
	return Identity{graph.Sum32(), data.Sum32()}
}

// opName describes an op the same way in every process. A custom op's String
// may not, so its type stands for it.
func opName(node *gorgonia.Node) string {
	switch kind := tape.Kind(node); {
	case kind == "" || tape.IsConstant(node):
		return fmt.Sprintf("%T", node.Op())
	case kind == "dropoutOp": // whose String has the latest machine's mode, and no rate
		return fmt.Sprint(kind, reflect.ValueOf(node.Op()).Elem().FieldByName("probability"))
	}
	return node.Op().String()
}

// writeValue adds to a checksum a value that an objective has already accepted.
func writeValue(sum io.Writer, value gorgonia.Value) {
	if compressed, sparse := value.(*tensor.CS); sparse {
		starts, indices, values := csr.Arrays(compressed)
		for _, array := range [][]byte{memory.Bytes(starts), memory.Bytes(indices), values} {
			_, _ = sum.Write(array)
		}
	} else if flat, err := tape.Flat(value); err == nil {
		_, _ = sum.Write(memory.Bytes(flat))
	}
}
