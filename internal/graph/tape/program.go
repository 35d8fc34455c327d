package tape

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// program runs one cost graph on one batch at a time.
type program[T kernel.Float] struct {
	problem *Problem
	private *replica
	cost    *gorgonia.Node // this and params are in the private graph
	params  gorgonia.Nodes
	memory  map[*gorgonia.Node]any // of each leaf of the source graph
	weights [][]T
	feeds   [][]byte // the memory of each input of problem.Data; nil for a sparse one
	batch   []int    // the rows that are loaded

	dropouts, noises []drawn[T]
	statistics       map[*gorgonia.Node][]T // of the latest batch, for each BatchNorm in training mode

	machines map[bool]*machine // with the gradient and without, built on first use
}

// newProgram replays cost. leaf maps the problem's leaves to cost's.
func newProgram[T kernel.Float](p *Problem, cost *gorgonia.Node, leaf func(*gorgonia.Node) *gorgonia.Node) (_ *program[T], err error) {
	defer ops.Rescue(&err)
	g := &program[T]{problem: p, private: newLoose(), memory: map[*gorgonia.Node]any{}, statistics: map[*gorgonia.Node][]T{}}
	g.batch, g.machines = make([]int, p.Data.Batch), map[bool]*machine{}
	var data, rowsFirst gorgonia.Nodes
	sparse := map[*gorgonia.Node]*rowdata.Input{}
	for _, n := range ops.Leaves(p.Cost) {
		g.memory[leaf(n)] = p.Constants.Values(n)
	}
	for _, in := range p.Data.Inputs {
		var flat any
		if in.Sparse {
			sparse[leaf(in.Node)] = in
		} else {
			flat = ops.Blank(in.Node)
		}
		g.memory[leaf(in.Node)] = flat
		g.feeds, data = append(g.feeds, rawbytes.Bytes(flat)), append(data, leaf(in.Node))
		if in.Axis == 0 {
			rowsFirst = append(rowsFirst, leaf(in.Node))
		}
	}
	for _, param := range p.Params {
		g.weights = append(g.weights, make([]T, ops.Size(param.Shape())))
		g.memory[leaf(param)] = g.weights[len(g.weights)-1]
	}

	// The κ graph has these in the same order as the problem's own.
	noises, norms := analysis.Noises(p.Cost, p.Params, p.Data), ops.OfKind(p.Cost, ops.BatchNorm)
	onData := analysis.Dependents(ops.Walk(cost), append(data, noisyRows(cost, noises)...))
	leads := analysis.RowsLead(ops.Walk(cost), rowsFirst, p.Data.Batch)
	err = g.private.replay(gorgonia.Nodes{cost}, func(n *gorgonia.Node, operands gorgonia.Nodes) (*gorgonia.Node, error) {
		switch {
		case sparse[n] != nil:
			return g.private.input(cost, "sparse", []T{0}), nil // a stand-in, which nothing reads
		case ops.IsLeaf(n):
			return g.copyLeaf(n)
		case len(operands) == 2 && sparse[ops.Operands(n)[0]] != nil:
			return g.copySparseProduct(n, sparse[ops.Operands(n)[0]], operands[0], operands[1]), nil
		case ops.KindOf(n) == ops.Random:
			return g.copyNoise(n, noises[len(g.noises)]), nil
		case ops.KindOf(n) == ops.BatchNorm:
			original := norms[0]
			norms = norms[1:]
			return g.private.apply(n, g.copyNorm(n, original), operands), nil
		case ops.KindOf(n) == ops.Dropout:
			return g.copyDropout(n, operands[0], onData[n], leads[n])
		}
		if op := mend[T](n); op != nil && n.Dtype() == cost.Dtype() {
			return g.private.apply(n, op, operands), nil
		}
		return g.private.copyOp(n, operands)
	})
	g.cost = g.private.of[cost]
	for _, param := range p.Params {
		g.params = append(g.params, g.private.of[leaf(param)])
	}
	return g, err
}

// copyLeaf adds n's counterpart. A leaf that is not the problem's belongs to
// the κ graph, which is private already, so it keeps its memory.
func (g *program[T]) copyLeaf(n *gorgonia.Node) (_ *gorgonia.Node, err error) {
	if g.memory[n] == nil {
		g.memory[n], err = ops.Read(n)
	}
	return g.private.input(n, "", g.memory[n]), err
}

// spread fills parts, which lie end to end in whole.
func spread[T any](parts [][]T, whole []T) {
	for _, part := range parts {
		whole = whole[copy(part, whole):]
	}
}

// load fills the inputs, the dropout masks and the noise for a whole batch of rows.
func (g *program[T]) load(rows []int) {
	copy(g.batch, rows)
	for i, in := range g.problem.Data.Inputs {
		if in.Sparse {
			continue
		}
		s, src := batchSlots(in.Node.Shape(), in.Axis, g.problem.Data.Batch), rawbytes.Bytes(in.Values)
		s.inner *= int(in.Node.Dtype().Size())
		for slot, row := range rows {
			put(g.feeds[i], s, slot, src[row*s.outer*s.inner:])
		}
	}
	for _, d := range slices.Concat(g.dropouts, g.noises) {
		d.draw(rows)
	}
}

// run returns the cost of a whole batch of rows. Unless sum is nil, it adds
// weight times the gradient to it.
func (g *program[T]) run(sum []float64, weight float64, rows []int) (float64, error) {
	m, err := g.machine(sum != nil)
	if err != nil {
		return 0, err
	}
	g.load(rows)
	results, err := m.run()
	if err != nil {
		return 0, err
	}
	for _, result := range results[1:] {
		grad := result.([]T)
		kernel.Accumulate(sum[:len(grad)], weight, grad)
		sum = sum[len(grad):]
	}
	return float64(results[0].([]T)[0]), nil
}

// machine returns the machine whose outputs are the cost and, if asked for, the gradients.
func (g *program[T]) machine(withGradient bool) (_ *machine, err error) {
	if g.machines[withGradient] == nil {
		var grads gorgonia.Nodes
		if withGradient {
			if grads, err = backward(g.cost, g.private.input(g.cost, "seed", []T{1}), g.params); err != nil {
				return nil, err
			}
		}
		g.machines[withGradient], err = newMachine(append(gorgonia.Nodes{g.cost}, grads...))
	}
	return g.machines[withGradient], err
}
