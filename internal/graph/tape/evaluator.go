package tape

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Problem is what an evaluator and its forks have in common. Between
// evaluations its owner may change Key, update Constants and replace the rows.
type Problem struct {
	// Cost and Params are the user's nodes, and have passed [Vet].
	Cost   *gorgonia.Node
	Params gorgonia.Nodes

	Data *rowdata.Set

	// Constants has every other leaf.
	Constants *ops.Snapshot

	// Key chooses the noise, and the dropout masks unless Inference turns dropout off.
	Key       uint64
	Inference bool
}

// Evaluator takes a problem's cost to be the mean of a term per row, and
// evaluates the mean of those terms over any rows.
type Evaluator[T kernel.Float] struct {
	problem *Problem
	plain   *program[T]
	batch   []int
	sum     []float64

	// The κ graph's program and the memory of its inputs, built on first use.
	proximal        *program[T]
	centers, kappas [][]T
}

// New returns an evaluator. It differentiates the cost when first asked for a gradient.
func New[T kernel.Float](p *Problem) (*Evaluator[T], error) {
	plain, err := newProgram[T](p, p.Cost, func(n *gorgonia.Node) *gorgonia.Node { return n })
	if err != nil {
		return nil, err
	}
	return &Evaluator[T]{problem: p, plain: plain, batch: make([]int, p.Data.Batch)}, nil
}

// Fork returns an evaluator that can run at the same time and gives the same
// bits, or nil if the graph has an op that may keep state.
func (e *Evaluator[T]) Fork() *Evaluator[T] {
	if slices.ContainsFunc(ops.Walk(e.problem.Cost), ops.SharesState) {
		return nil
	}
	fork, _ := New[T](e.problem) // nil on failure
	return fork
}

// Eval returns the mean of the rows' terms at x, and unless grad is nil
// overwrites it with their mean gradient.
func (e *Evaluator[T]) Eval(grad, x []T, rows []int) (float64, error) {
	return e.mean(e.plain, grad, x, rows)
}

// EvalProximal is Eval on the graph that [NewProximal] builds.
func (e *Evaluator[T]) EvalProximal(grad, x []T, rows []int, center []T, kappa []float64) (float64, error) {
	if e.proximal == nil {
		if err := e.buildProximal(); err != nil {
			return 0, err
		}
	}
	spread(e.centers, center)
	for i, k := range kappa {
		e.kappas[i][0] = T(k)
	}
	return e.mean(e.proximal, grad, x, rows)
}

func (e *Evaluator[T]) buildProximal() error {
	graph, err := NewProximal(e.problem.Cost, e.problem.Params)
	if err != nil {
		return err
	}
	proximal, err := newProgram[T](e.problem, graph.Cost, func(n *gorgonia.Node) *gorgonia.Node { return graph.Inputs[n] })
	if err != nil {
		return err
	}
	e.proximal = proximal
	for i, center := range graph.Centers {
		e.centers = append(e.centers, proximal.memory[center].([]T))
		e.kappas = append(e.kappas, proximal.memory[graph.Kappas[i]].([]T))
	}
	return nil
}

// mean runs whole batches. The rows left over fill a last batch as many times
// as they fit, and the first of them fills the gap; the gap's share is then
// taken off again, with a batch that holds that row alone.
func (e *Evaluator[T]) mean(g *program[T], grad, x []T, rows []int) (loss float64, err error) {
	var sum []float64
	if grad != nil {
		e.sum = append(e.sum[:0], make([]float64, len(grad))...)
		sum = e.sum
	}
	size, total := len(e.batch), float64(len(rows))
	add := func(share float64, batch []int) {
		if err == nil {
			var cost float64
			cost, err = g.run(sum, share/total, batch)
			loss += share / total * cost
		}
	}
	spread(g.weights, x)
	for ; len(rows) >= size; rows = rows[size:] {
		add(float64(size), rows[:size])
	}
	if len(rows) > 0 {
		copies, gap := size/len(rows), size%len(rows)
		add(float64(size)/float64(copies), e.fill(rows, copies))
		if gap > 0 {
			add(-float64(gap)/float64(copies), e.fill(rows, 0))
		}
	}
	if grad != nil {
		kernel.Narrow(grad, 1, sum)
	}
	return loss, err
}

// RowsRun returns the rows in the batches that mean runs for so many.
func (e *Evaluator[T]) RowsRun(rows int) int {
	size := len(e.batch)
	switch left := rows % size; {
	case left == 0:
		return rows
	case size%left == 0:
		return rows - left + size
	default:
		return rows - left + 2*size
	}
}

// fill returns a batch of some copies of rows, and then of rows[0].
func (e *Evaluator[T]) fill(rows []int, copies int) []int {
	for i := range e.batch {
		e.batch[i] = rows[0]
		if i < copies*len(rows) {
			e.batch[i] = rows[i%len(rows)]
		}
	}
	return e.batch
}
