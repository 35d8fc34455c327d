package compiled

import (
	"cmp"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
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

	cleared []*value // the embeddings' gradients that the caller has zeroed where it matters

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
		code: c, plan: p, memory: slices.Clone(c.fixed), staged: make([][]T, len(c.data.Inputs)), sampler: mask.NewSampler(),
		inStrip: make([]bool, len(c.fixed)), canvases: make([]*canvas[T], len(c.fixed)),
		bands: make([]*bands[T], len(c.fixed)), walks: make([]walk, len(c.fixed)),
	}
	buffers := make([][]T, len(p.buffers))
	for i, b := range p.buffers {
		buffers[i] = kernel.Aligned[T](c.capacity(b))
	}
	for v, home := range p.home {
		m.memory[v.serial], m.inStrip[v.serial] = buffers[home], p.strips[v] > 0
		if v.op == opData {
			m.staged[v.id] = buffers[home]
		}
	}
	var groups, numbers int
	for _, s := range slices.Concat(p.steps[:]...) {
		switch {
		case s.op == opLogSoftmax:
			room := c.capacity(buffer{extent: s.extent})
			groups, numbers = max(groups, room/s.n), max(numbers, room)
		case s.op == opSum || s.op == opDeviation || s.op == opAddRepeated || s.op == opMulRepeated || s.op == opScaleShift:
			numbers = max(numbers, (len(s.args)+1)*folded(s.n, s.k))
		case s.op == opTranspose:
			m.walks[s.serial] = newWalk(s.axes)
		case (s.op == opConvolve || s.op == opFilterGradient) && s.window.gainsFromBands(s.n):
			m.bands[s.serial] = newBands[T](s)
		case s.op >= opConvolve:
			m.canvases[s.serial] = newCanvas[T](s)
		}
	}
	m.column, m.spare = make([]T, 2*groups), kernel.Aligned[T](numbers)
	return m
}

// at returns the numbers of v, for the current rows if v has rows.
func (m *machine[T]) at(v *value) []T {
	switch numbers := m.memory[v.serial]; {
	case !v.perRow:
		return numbers
	case m.offset == 0 || m.inStrip[v.serial]:
		return numbers[:len(m.rows)*v.width]
	default:
		return numbers[m.offset*v.width:][:len(m.rows)*v.width]
	}
}

// row returns the numbers of v for one of the current rows.
func (m *machine[T]) row(v *value, i int) []T {
	if !v.perRow {
		i = 0
	}
	return m.at(v)[i*v.width:][:v.width]
}

// starts reports whether s overwrites its value, or else adds to that of earlier rows.
func (m *machine[T]) starts(s step) bool { return m.first || !s.accumulates() }

// kept is the factor on what the value of s already holds.
func (m *machine[T]) kept(s step) T {
	if m.starts(s) {
		return 0
	}
	return 1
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
	m.fault = nil
	if share := m.memory[m.share.serial]; share != nil {
		share[0] = 1 / T(n)
	}
	m.run(beforeRows)
}

// runTile does the work for the tile that starts at rows[from], and returns
// where the next one starts.
func (m *machine[T]) runTile(rows []int, from int) int {
	to := min(from+m.tile, len(rows))
	tile := rows[from:to]
	inOrder := consecutive(tile)
	for _, v := range m.plan.leaves {
		if v.op == opData {
			m.memory[v.serial] = fetch(m.staged[v.id], m.data.Inputs[v.id], tile, inOrder)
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
