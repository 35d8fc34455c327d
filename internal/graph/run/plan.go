package run

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
)

// step computes one value. An activation or a pooling also computes its second
// result, if slope is not nil.
type step struct {
	*compile.Value
	slope *compile.Value
}

// buffer is scratch space for a value: for a strip of rows, or if strip is 0 for a tile.
type buffer struct {
	compile.Extent
	strip int
}

// plan is the work that one kind of evaluation does, apart from the constants.
type plan struct {
	steps    [compile.AfterRows + 1][]step
	segments []segment        // the steps of a tile
	leaves   []*compile.Value // parameters and data, which are read where they lie

	// buffers lists the scratch space, and home gives each value's buffer.
	// Values whose lives do not overlap share one.
	buffers []buffer
	home    map[*compile.Value]int
	strips  map[*compile.Value]int // of the values whose buffers hold only a strip
}

// schedule returns the steps that compute values, which are in order, by stage.
func schedule(values []*compile.Value) (steps [compile.AfterRows + 1][]step) {
	slopes := map[*compile.Value]*compile.Value{}
	for _, v := range values {
		if v.Op == compile.OpSlope {
			slopes[v.Args[0]] = v
		}
	}
	for _, v := range values {
		if v.Op == compile.OpSlope || v.Op == compile.OpParam || v.Op == compile.OpShare || v.Op == compile.OpData || v.Op == compile.OpConstant {
			continue
		}
		steps[stageOf(v)] = append(steps[stageOf(v)], step{v, slopes[v]})
	}
	return steps
}

// stageOf returns when the work on v is done. A sum over the rows is ready only after that.
func stageOf(v *compile.Value) compile.Stage {
	if v.Accumulates() {
		return compile.PerTile
	}
	return v.Stage
}

// newPlan plans the computation of results, which stay alive to the end. Unless
// given is nil, the caller fills its buffer before each tile.
func newPlan(given *compile.Value, results ...*compile.Value) *plan {
	values := slices.DeleteFunc(compile.NeededBeyond(given, results...), func(v *compile.Value) bool { return v.Stage == compile.AtRefresh })
	p := &plan{steps: schedule(values), home: map[*compile.Value]int{}}
	p.segments = segments(p.steps[compile.PerTile])
	p.strips = stripped(p.segments, results)
	for _, v := range values {
		if v.Op == compile.OpParam || v.Op == compile.OpData {
			p.leaves = append(p.leaves, v)
		}
		if v.Op == compile.OpData || v.Op == compile.OpShare {
			p.house(v, nil)
		}
	}
	if given != nil {
		p.house(given, nil)
		results = append(slices.Clip(results), given)
	}
	p.share(slices.Clip(results))
	return p
}

// share gives every step a buffer: that of an operand which it may overwrite, or
// else the one that fell free last and so is most likely in cache.
func (p *plan) share(results []*compile.Value) {
	steps := slices.Concat(p.steps[:]...)
	lastUse := map[*compile.Value]int{}
	for i, s := range steps {
		lastUse[s.Value] = i
		for _, arg := range s.Args {
			lastUse[arg] = i
			if !arg.PerRow && (s.PerRow || s.Accumulates()) {
				results = append(results, arg) // every tile reads it
			}
		}
	}
	for _, v := range results {
		delete(lastUse, v)
	}
	var free []int
	release := func(values []*compile.Value, now int) {
		for _, v := range values {
			home, housed := p.home[v]
			if last, ends := lastUse[v]; ends && last == now && housed && v.Op != compile.OpData {
				free = append(free, home)
				delete(lastUse, v)
			}
		}
	}
	for i, s := range steps {
		if s.Op < compile.OpExpand { // elementwise, and so able to work in place
			release(s.Args, i)
		}
		free = p.house(s.Value, free)
		if s.slope != nil {
			free = p.house(s.slope, free)
		}
		release(s.Args, i)
		release([]*compile.Value{s.Value}, i)
	}
}

func (p *plan) bufferFor(v *compile.Value) buffer { return buffer{v.Extent, p.strips[v]} }

// house gives v the last free buffer of its extent, or a new one, and returns
// the buffers that are still free.
func (p *plan) house(v *compile.Value, free []int) []int {
	for i, home := range slices.Backward(free) {
		if p.buffers[home] == p.bufferFor(v) {
			p.home[v] = home
			return slices.Delete(free, i, i+1)
		}
	}
	p.home[v] = len(p.buffers)
	p.buffers = append(p.buffers, p.bufferFor(v))
	return free
}

// rowWidth returns how many numbers the buffers hold for each row of a tile.
func (p *plan) rowWidth() int {
	var width int
	for _, e := range p.buffers {
		if e.PerRow && e.strip == 0 {
			width += e.Width
		}
	}
	return width
}

// RowWork returns about the multiply-adds of one row's loss, with a few for each number that is not a product's.
func (c *code[T]) RowWork() (work int) {
	const elementwise = 4
	for _, s := range c.lossPlan.steps[compile.PerTile] {
		depth := elementwise
		if s.Op == compile.OpProduct || s.Op == compile.OpBatched || s.Op == compile.OpConvolve {
			depth += s.K
		}
		work += s.Width * depth
	}
	return work
}
