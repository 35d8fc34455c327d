package run

import (
	"cmp"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// machine is the scratch space in which one goroutine carries out a plan.
type machine[T kernel.Float] struct {
	*code[T]
	plan *plan

	memory [][]T // each value's numbers, by serial
	staged [][]T // where rows of each input are gathered, by input
	rows   []int // the rows of the current tile, or of the current strip of it
	first  bool  // whether they are the evaluation's first
	fault  error // the first index that lay outside its table

	cleared []*compile.Value // the embeddings' gradients that the caller has zeroed where it matters

	offset  int    // of the current strip in its tile
	inStrip []bool // by serial: the value's buffer holds just a strip

	spare    []T          // a softmax that nothing reads, or folded groups
	column   []T          // one number for each group of a softmax
	canvases []*canvas[T] // by serial
	bands    []*bands[T]  // by serial, in place of a canvas
	walks    []walk       // of each transposition, by serial
	sampler  *mask.Sampler
}

func newMachine[T kernel.Float](c *code[T], p *plan) *machine[T] {
	m := &machine[T]{
		code: c, plan: p, memory: slices.Clone(c.fixed), staged: make([][]T, len(c.Data.Inputs)), sampler: mask.NewSampler(),
		inStrip: make([]bool, len(c.fixed)), canvases: make([]*canvas[T], len(c.fixed)),
		bands: make([]*bands[T], len(c.fixed)), walks: make([]walk, len(c.fixed)),
	}
	buffers := make([][]T, len(p.buffers))
	for i, b := range p.buffers {
		buffers[i] = kernel.Aligned[T](c.capacity(b))
	}
	for v, home := range p.home {
		m.memory[v.Serial], m.inStrip[v.Serial] = buffers[home], p.strips[v] > 0
		if v.Op == compile.OpData {
			m.staged[v.ID] = buffers[home]
		}
	}
	var groups, numbers int
	for _, s := range slices.Concat(p.steps[:]...) {
		switch {
		case s.Op == compile.OpLogSoftmax:
			room := c.capacity(buffer{Extent: s.Extent})
			groups, numbers = max(groups, room/s.N), max(numbers, room)
		case s.Op == compile.OpSum || s.Op == compile.OpDeviation || s.Op == compile.OpAddRepeated || s.Op == compile.OpMulRepeated || s.Op == compile.OpScaleShift:
			numbers = max(numbers, (len(s.Args)+1)*folded(s.N, s.K))
		case s.Op == compile.OpTranspose:
			m.walks[s.Serial] = newWalk(s.Axes)
		case (s.Op == compile.OpConvolve || s.Op == compile.OpFilterGradient) && gainsFromBands(s.Window, s.N):
			m.bands[s.Serial] = newBands[T](s)
		case s.Op >= compile.OpConvolve:
			m.canvases[s.Serial] = newCanvas[T](s)
		}
	}
	m.column, m.spare = make([]T, 2*groups), kernel.Aligned[T](numbers)
	return m
}

// machineFor returns a machine that computes the given values.
func (c *code[T]) machineFor(results ...*compile.Value) *machine[T] {
	return newMachine(c, newPlan(nil, results...))
}

// at returns the numbers of v, for the current rows if v has rows.
func (m *machine[T]) at(v *compile.Value) []T {
	switch numbers := m.memory[v.Serial]; {
	case !v.PerRow:
		return numbers
	case m.offset == 0 || m.inStrip[v.Serial]:
		return numbers[:len(m.rows)*v.Width]
	default:
		return numbers[m.offset*v.Width:][:len(m.rows)*v.Width]
	}
}

// row returns the numbers of v for one of the current rows.
func (m *machine[T]) row(v *compile.Value, i int) []T {
	if !v.PerRow {
		i = 0
	}
	return m.at(v)[i*v.Width:][:v.Width]
}

// starts reports whether s overwrites its value, or else adds to that of earlier rows.
func (m *machine[T]) starts(s step) bool { return m.first || !s.Accumulates() }

// kept is the factor on what the value of s already holds.
func (m *machine[T]) kept(s step) T {
	if m.starts(s) {
		return 0
	}
	return 1
}

// groups returns the numbers of v as a matrix of n columns.
func (m *machine[T]) groups(v *compile.Value, n int) kernel.Matrix[T] {
	return table(m.at(v), n)
}

// run carries out the steps of one stage.
func (m *machine[T]) run(when compile.Stage) {
	for _, s := range m.plan.steps[when] {
		m.do(s)
	}
}

// begin does the work on the parameters x that an evaluation of n rows needs
// before its first tile.
func (m *machine[T]) begin(x []T, n int) {
	for _, v := range m.plan.leaves {
		if v.Op == compile.OpParam {
			m.memory[v.Serial] = m.block(x, v.ID)
		}
	}
	m.fault = nil
	if share := m.memory[m.Share.Serial]; share != nil {
		share[0] = 1 / T(n)
	}
	m.run(compile.BeforeRows)
}

// runTile does the work for the tile that starts at rows[from], and returns
// where the next one starts.
func (m *machine[T]) runTile(rows []int, from int) int {
	to := min(from+m.tile, len(rows))
	tile := rows[from:to]
	inOrder := consecutive(tile)
	for _, v := range m.plan.leaves {
		if v.Op == compile.OpData {
			m.memory[v.Serial] = fetch(m.staged[v.ID], m.Data.Inputs[v.ID], tile, inOrder)
		}
	}
	for _, part := range m.plan.segments {
		strip := cmp.Or(part.strip, m.tile)
		for m.offset = 0; from+m.offset < to; m.offset += strip {
			m.rows, m.first = rows[from+m.offset:min(from+m.offset+strip, to)], from+m.offset == 0
			for _, s := range part.steps {
				m.do(s)
			}
		}
	}
	m.rows, m.offset = rows[from:to], 0
	return to
}

// total adds up terms over the current tile.
func (m *machine[T]) total(terms []compile.Term) float64 {
	var total float64
	for _, t := range terms {
		if t.Times == nil {
			total += t.Weight * kernel.Sum(m.at(t.Of))
		} else {
			total += t.Weight * kernel.Dot(m.at(t.Of), m.at(t.Times))
		}
	}
	return total
}
