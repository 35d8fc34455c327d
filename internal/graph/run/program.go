package run

import (
	"cmp"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Program evaluates a compiled cost. One goroutine may use it at a time.
type Program[T kernel.Float] struct {
	*code[T]
	loss, gradient *machine[T]
	latest         *machine[T] // the one of them that ran last

	// direct says of each parameter that its gradient is computed in place.
	direct []bool

	finder supportFinder[T]
}

func newProgram[T kernel.Float](c *code[T]) *Program[T] {
	p := &Program[T]{code: c, loss: newMachine(c, c.lossPlan), gradient: newMachine(c, c.gradientPlan)}
	first := ops.Index(c.Gradients)
	for id, g := range c.Gradients {
		_, computed := c.gradientPlan.home[g]
		p.direct = append(p.direct, computed && first[g] == id)
	}
	return p
}

// Fork returns a program with scratch space of its own, which gives the same
// bits as p, follows p's refreshes, and may run at the same time.
func (p *Program[T]) Fork() *Program[T] { return newProgram(p.code) }

// SetKey chooses the dropout masks and the noise. The key starts at 0. No fork may be running.
func (p *Program[T]) SetKey(key uint64) { p.key = key }

// Eval returns the cost at x, the parameters end to end, averaged over rows,
// which is not empty. Unless grad is nil, it overwrites grad with the gradient.
func (p *Program[T]) Eval(grad, x []T, rows []int) float64 {
	if grad == nil {
		p.latest = p.loss
		return p.loss.evaluate(x, rows)
	}
	m := p.gradient
	p.latest = m
	for id, g := range p.Gradients {
		if p.direct[id] {
			m.memory[g.Serial] = p.block(grad, id)
		}
	}
	loss := m.evaluate(x, rows)
	for id, g := range p.Gradients {
		if !p.direct[id] {
			copy(p.block(grad, id), m.at(g))
		}
	}
	return loss
}

// Err returns an error if the last Eval looked up an index outside its table. Its
// results then mean nothing.
func (p *Program[T]) Err() error { return cmp.Or(p.refresher.fault, p.latest.fault) }

// block returns the part of x that belongs to parameter number id.
func (c *code[T]) block(x []T, id int) []T { return x[c.Offsets[id]:c.Offsets[id+1]] }

// evaluate carries out the whole plan and returns the cost.
func (m *machine[T]) evaluate(x []T, rows []int) float64 {
	m.announce(rows)
	m.begin(x, len(rows))
	var total float64
	for from := 0; from < len(rows); {
		from = m.runTile(rows, from)
		total += m.total(m.RowTerms)
	}
	m.run(compile.AfterRows)
	return total/float64(len(rows)) + m.total(m.FreeTerms)
}
