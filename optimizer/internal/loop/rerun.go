package loop

import (
	"fmt"
	"maps"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// A rerun recomputes nodes of the user's latest run for other values of one
// input. It reuses every value of that run which is still intact and does not
// depend on the input, so it is cheap and sees the same dropout masks.
type rerun struct {
	input   *gorgonia.Node
	writers map[uintptr]*gorgonia.Node // the last node to write to each tensor's memory
	depends map[*gorgonia.Node]bool    // on the input
	values  map[*gorgonia.Node]gorgonia.Value
}

func newRerun(input *gorgonia.Node, depends map[*gorgonia.Node]bool) *rerun {
	r := &rerun{
		input: input, writers: map[uintptr]*gorgonia.Node{},
		depends: depends, values: map[*gorgonia.Node]gorgonia.Value{},
	}
	// A node comes after its operands, and so after any whose memory it took.
	for _, node := range input.Graph().AllNodes() {
		if held, ok := node.Value().(*tensor.Dense); ok && !analysis.SharesMemory(node) {
			r.writers[held.Uintptr()] = node
		}
	}
	return r
}

// value returns what node would have been had the input held flat.
func (r *rerun) value(node *gorgonia.Node, flat any) (_ gorgonia.Value, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	maps.DeleteFunc(r.values, func(n *gorgonia.Node, _ gorgonia.Value) bool { return r.depends[n] })
	r.values[r.input] = tensor.New(tensor.WithShape(r.input.Shape()...), tensor.WithBacking(flat))
	return r.compute(node)
}

func (r *rerun) compute(node *gorgonia.Node) (gorgonia.Value, error) {
	if value, ok := r.values[node]; ok {
		return value, nil
	}
	operands := ops.Operands(node)
	if len(operands) == 0 || !r.dependsOnInput(node) && r.intact(node) {
		return node.Value(), nil
	}
	values := make([]gorgonia.Value, len(operands))
	for i, operand := range operands {
		var err error
		if values[i], err = r.compute(operand); err != nil {
			return nil, err
		}
	}
	value, err := node.Op().Do(values...)
	r.values[node] = value
	return value, err
}

func (r *rerun) dependsOnInput(node *gorgonia.Node) bool {
	depends, known := r.depends[node]
	if !known {
		depends = slices.ContainsFunc(ops.Operands(node), r.dependsOnInput)
		r.depends[node] = depends
	}
	return depends
}

// intact reports whether node still holds the value that the run gave it.
func (r *rerun) intact(node *gorgonia.Node) bool {
	if held, ok := node.Value().(*tensor.Dense); ok {
		return r.writers[held.Uintptr()] == node
	}
	return node.Value() != nil
}

// tracedCopy returns the input's values as a Reshape of it saw them, if the
// machine kept a copy, as it does under TraceExec. Otherwise it returns nil.
func (r *rerun) tracedCopy() any {
	for _, node := range r.input.Graph().AllNodes() {
		held, ok := node.Value().(*tensor.Dense)
		if ok && analysis.SharesMemory(node) && ops.Operands(node)[0] == r.input && r.writers[held.Uintptr()] == nil {
			return held.Data()
		}
	}
	return nil
}
