package run

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// constants are the values that change only at a refresh.
type constants[T kernel.Float] struct {
	refreshes int
	key       uint64
	fixed     [][]T // their numbers, by serial; nil for any other value

	sources   map[*compile.Value]*gorgonia.Node
	refresher *machine[T]
}

// planConstants finds room for the constants that the cost's results are computed from.
func (c *code[T]) planConstants() {
	values := slices.DeleteFunc(compile.Needed(c.Results()...), func(v *compile.Value) bool { return v.Stage != compile.AtRefresh })
	c.fixed, c.sources = make([][]T, c.Count), map[*compile.Value]*gorgonia.Node{}
	for _, v := range values {
		c.fixed[v.Serial] = kernel.Aligned[T](v.Width)
		if v.Op == compile.OpConstant {
			c.sources[v] = c.Held[v.ID]
		}
	}
	c.refresher = newMachine(c, &plan{steps: schedule(values)})
}

// Refresh reads every input that is neither a parameter nor data, and recomputes what follows from
// them. No fork may be running. After an error the program is of no use until a refresh succeeds.
func (c *code[T]) Refresh() error {
	c.refreshes++
	for v, node := range c.sources {
		if err := compile.ReadInto(c.fixed[v.Serial], node); err != nil {
			return compile.Refuse(node, err)
		}
	}
	c.refresher.fault = nil
	c.refresher.run(compile.AtRefresh)
	for _, a := range c.Assumptions {
		if kernel.SumSquares(c.fixed[a.Difference.Serial]) != 0 {
			return compile.Refuse(a.Node, compile.ErrVariesInBatch)
		}
	}
	return nil
}
