package compiled

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/mask"
)

// machine is the scratch space in which one goroutine carries out a plan.
type machine[T kernel.Float] struct {
	*code[T]
	plan *plan

	memory [][]T // each value's numbers, by serial
	staged [][]T // where rows of each input are gathered, by input
	rows   []int // the rows of the current tile
	first  bool  // whether the current tile is the evaluation's first
	spare  []T   // a softmax that nothing reads
	column []T   // one number for each group of a softmax

	sampler *mask.Sampler
}

func newMachine[T kernel.Float](c *code[T], p *plan) *machine[T] {
	m := &machine[T]{code: c, plan: p, memory: slices.Clone(c.fixed), staged: make([][]T, len(c.data.Inputs)), sampler: mask.NewSampler()}
	buffers := make([][]T, len(p.buffers))
	for i, e := range p.buffers {
		buffers[i] = kernel.Aligned[T](c.capacity(e))
	}
	for v, buffer := range p.home {
		m.memory[v.serial] = buffers[buffer]
		if v.op == opData {
			m.staged[v.id] = buffers[buffer]
		}
	}
	var groups, numbers int
	for _, s := range slices.Concat(p.steps[:]...) {
		if s.op == opLogSoftmax {
			groups, numbers = max(groups, c.capacity(s.extent)/s.n), max(numbers, c.capacity(s.extent))
		}
	}
	m.column, m.spare = make([]T, 2*groups), make([]T, numbers)
	return m
}

// at returns the numbers of v, for the current tile if v has rows.
func (m *machine[T]) at(v *value) []T {
	if v.perRow {
		return m.memory[v.serial][:len(m.rows)*v.width]
	}
	return m.memory[v.serial]
}

// groups returns the numbers of v as a matrix of n columns.
func (m *machine[T]) groups(v *value, n int) kernel.Matrix[T] {
	return table(m.at(v), n)
}

// run carries out the steps of one stage.
func (m *machine[T]) run(when stage) {
	for _, s := range m.plan.steps[when] {
		m.do(s)
	}
}

// begin does the work on the parameters x that an evaluation of n rows needs
// before its first tile.
func (m *machine[T]) begin(x []T, n int) {
	for _, v := range m.plan.leaves {
		if v.op == opParam {
			m.memory[v.serial] = m.block(x, v.id)
		}
	}
	if share := m.memory[m.share.serial]; share != nil {
		share[0] = 1 / T(n)
	}
	m.run(beforeRows)
}

// runTile does the work for the tile that starts at rows[from], and returns
// where the next one starts.
func (m *machine[T]) runTile(rows []int, from int) int {
	to := min(from+m.tile, len(rows))
	m.rows, m.first = rows[from:to], from == 0
	inOrder := consecutive(m.rows)
	for _, v := range m.plan.leaves {
		if v.op == opData {
			m.memory[v.serial] = fetch(m.staged[v.id], m.data.Inputs[v.id], m.rows, inOrder)
		}
	}
	m.run(perTile)
	return to
}

// total adds up terms over the current tile.
func (m *machine[T]) total(terms []term) float64 {
	var total float64
	for _, t := range terms {
		if t.times == nil {
			total += t.weight * kernel.Sum(m.at(t.of))
		} else {
			total += t.weight * kernel.Dot(m.at(t.of), m.at(t.times))
		}
	}
	return total
}
