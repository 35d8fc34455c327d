package run

import (
	"fmt"
	"reflect"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// code is what a program shares with its forks. Only Refresh writes to it.
type code[T kernel.Float] struct {
	*compile.Cost
	constants[T]
	tile                   int // the most rows in a tile
	lossPlan, gradientPlan *plan
}

// Compile returns the program for cost. It only reads the graph, and does not need
// its gradient nodes. An error says which node does not compile and why.
func Compile[T kernel.Float](cost *gorgonia.Node, from compile.Source) (_ *Program[T], err error) {
	defer func() { // Gorgonia builds some graphs whose shapes contradict their ops
		if cause := recover(); cause != nil {
			err = compile.Refuse(cost, fmt.Errorf("its graph is malformed: %v", cause))
		}
	}()
	c := &code[T]{}
	if c.Cost, err = compile.NewCost[T](cost, from); err != nil {
		return nil, err
	}
	c.lossPlan, c.gradientPlan = newPlan(nil, c.Operands...), newPlan(nil, slices.Concat(c.Operands, c.Gradients)...)
	c.tile = tileRows(c.gradientPlan.rowWidth() * int(reflect.TypeFor[T]().Size()))
	if len(c.gradientPlan.strips) > 0 {
		c.tile = min(c.tile, strippedTile)
	}
	c.planConstants()
	if err := c.Refresh(); err != nil {
		return nil, err
	}
	return newProgram(c), nil
}

// tileRows returns the rows in a tile whose buffers take rowBytes for each row.
func tileRows(rowBytes int) int {
	const (
		usual       = 128       // fewer rows would not repay a pass over the weights
		cacheBytes  = 320 << 10 // the share of a core's cache that a doubled tile must fit
		memoryBytes = 16 << 20  // the most that a tile may take
	)
	if 2*usual*rowBytes <= cacheBytes {
		return 2 * usual
	}
	return max(min(usual, memoryBytes/rowBytes), 1)
}

// capacity returns how many numbers a buffer holds.
func (c *code[T]) capacity(b buffer) int {
	switch {
	case b.strip > 0:
		return min(b.strip, c.tile) * b.Width
	case b.PerRow:
		return c.tile * b.Width
	}
	return b.Width
}
