package compiled

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// constants are the values that change only at a refresh.
type constants[T kernel.Float] struct {
	refreshes int
	key       uint64
	fixed     [][]T // their numbers, by serial; nil for any other value

	sources     map[*value]*gorgonia.Node
	assumptions []assumption
	refresher   *machine[T]
}

// planConstants finds room for the constants that results are computed from.
func (c *code[T]) planConstants(l *lowering, results []*value) {
	c.assumptions = l.assumptions
	for _, a := range c.assumptions {
		results = append(results, a.difference)
	}
	values := l.needed(results...)
	values = slices.DeleteFunc(values, func(v *value) bool { return v.stage != atRefresh })
	c.fixed, c.sources = make([][]T, len(l.values)), map[*value]*gorgonia.Node{}
	for _, v := range values {
		c.fixed[v.serial] = kernel.Aligned[T](v.width)
		if v.op == opConstant {
			c.sources[v] = l.constants[v.id]
		}
	}
	c.refresher = newMachine(c, &plan{steps: schedule(values)})
}

// refresh reads the constants again and recomputes what follows from them.
func (c *code[T]) refresh() error {
	c.refreshes++
	for v, node := range c.sources {
		if err := read(c.fixed[v.serial], node); err != nil {
			return refuse(node, err)
		}
	}
	c.refresher.fault = nil
	c.refresher.run(atRefresh)
	for _, a := range c.assumptions {
		if kernel.SumSquares(c.fixed[a.difference.serial]) != 0 {
			return refuse(a.node, errVariesInBatch)
		}
	}
	return nil
}

// refuse returns the error for a node that does not compile.
func refuse(n *gorgonia.Node, cause error) error {
	return fmt.Errorf("node %s: %w", ops.Name(n), cause)
}
