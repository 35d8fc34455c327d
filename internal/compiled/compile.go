package compiled

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// code is what a program shares with its forks. Only Refresh writes to it.
type code[T kernel.Float] struct {
	data    *rowdata.Set
	offsets []int // where each parameter starts in x, and where the last ends
	tile    int   // the most rows in a tile
	share   *value
	noises  []analysis.Noise

	cost                   sums
	gradients              []*value // by parameter
	lossPlan, gradientPlan *plan

	norms          []norm
	statisticsPlan *plan

	embeddings []embedding
	indexPlan  *plan

	*structure // nil unless the cost is a linear model
	secondOrder
	freeRidge
	constants[T]

	// The cost as it was lowered, for a proof that it is convex.
	values []*value
	terms  []term
}

// Compile returns the program for cost, as a function of params, on data. Any
// other input is held at its value. Compile only reads the graph, and does not
// need its gradient nodes. An error says which node does not compile and why.
func Compile[T kernel.Float](cost *gorgonia.Node, params gorgonia.Nodes, data *rowdata.Set) (*Program[T], error) {
	return compile[T](cost, source{params: params, data: data})
}

// CompileInference is [Compile] with every dropout switched off.
func CompileInference[T kernel.Float](cost *gorgonia.Node, params gorgonia.Nodes, data *rowdata.Set) (*Program[T], error) {
	return compile[T](cost, source{params: params, data: data, inference: true})
}

func compile[T kernel.Float](cost *gorgonia.Node, from source) (_ *Program[T], err error) {
	defer func() { // Gorgonia builds some graphs whose shapes contradict their ops
		if cause := recover(); cause != nil {
			err = refuse(cost, fmt.Errorf("its graph is malformed: %v", cause))
		}
	}()
	l := newLowering[T](cost, from)
	top, err := l.lower(cost)
	if errors.Is(err, errVariesInBatch) {
		from.collapsing = true
		l = newLowering[T](cost, from)
		top, err = l.lower(cost)
	}
	if err != nil {
		return nil, err
	}
	if size(top.shape) != 1 {
		return nil, refuse(cost, errors.New("the cost is not a single number"))
	}
	c := generate[T](l, top.value)
	if err := c.refresh(); err != nil {
		return nil, err
	}
	return newProgram(c), nil
}

// generate derives the gradient of cost and plans every kind of evaluation.
func generate[T kernel.Float](l *lowering, cost *value) *code[T] {
	c := &code[T]{data: l.data, offsets: []int{0}, share: l.share(), noises: l.noises, norms: l.norms}
	params := make([]*value, len(l.params))
	for id := range params {
		params[id] = l.param(id)
		c.offsets = append(c.offsets, c.offsets[id]+params[id].width)
	}
	terms := l.split(cost)
	c.cost = newSums(terms)
	c.gradients = l.differentiate(l.seeds(terms), params...)

	results := slices.Concat(c.cost.operands, c.gradients)
	c.lossPlan, c.gradientPlan = l.newPlan(nil, c.cost.operands...), l.newPlan(nil, results...)
	c.tile = tileRows(c.gradientPlan.rowWidth() * int(l.dtype.Size()))
	if len(c.gradientPlan.strips) > 0 {
		c.tile = min(c.tile, strippedTile)
	}
	if c.structure = l.findStructure(terms, params, c.gradients); c.structure != nil {
		c.secondOrder = l.findSecondOrder(c.structure, params, c.offsets[len(params)])
		results = slices.Concat(results, c.linearResults(), c.hessian)
	}
	c.freeRidge, c.terms = l.findRidge(terms, params), terms
	results = slices.Concat(results, c.ridgeGradients, summands(terms))
	var indices, statistics []*value
	c.embeddings, indices = l.findEmbeddings(c.gradients)
	c.indexPlan = l.newPlan(nil, indices...)
	for _, n := range c.norms {
		statistics = append(statistics, n.statistics)
	}
	c.statisticsPlan = l.newPlan(nil, statistics...)
	c.planConstants(l, append(results, statistics...))
	c.values = l.values
	return c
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
		return min(b.strip, c.tile) * b.width
	case b.perRow:
		return c.tile * b.width
	}
	return b.width
}
