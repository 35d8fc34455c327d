package compiled

import "slices"

// step computes one value. An activation or a pooling also computes its second
// result, if slope is not nil.
type step struct {
	*value
	slope *value
}

// buffer is scratch space for a value: for a strip of rows, or if strip is 0 for a tile.
type buffer struct {
	extent
	strip int
}

// plan is the work that one kind of evaluation does, apart from the constants.
type plan struct {
	steps    [afterRows + 1][]step
	segments []segment // the steps of a tile
	leaves   []*value  // parameters and data, which are read where they lie

	// buffers lists the scratch space, and home gives each value's buffer.
	// Values whose lives do not overlap share one.
	buffers []buffer
	home    map[*value]int
	strips  map[*value]int // of the values whose buffers hold only a strip
}

// schedule returns the steps that compute values, which are in order, by stage.
func schedule(values []*value) (steps [afterRows + 1][]step) {
	slopes := map[*value]*value{}
	for _, v := range values {
		if v.op == opSlope {
			slopes[v.args[0]] = v
		}
	}
	for _, v := range values {
		if v.op == opSlope || v.op == opParam || v.op == opShare || v.op == opData || v.op == opConstant {
			continue
		}
		when := v.stage
		if v.accumulates() {
			when = perTile
		}
		steps[when] = append(steps[when], step{v, slopes[v]})
	}
	return steps
}

// newPlan plans the computation of results, which stay alive to the end. Unless
// given is nil, the caller fills its buffer before each tile.
func (b *builder) newPlan(given *value, results ...*value) *plan {
	values := slices.DeleteFunc(b.neededBeyond(given, results...), func(v *value) bool { return v.stage == atRefresh })
	p := &plan{steps: schedule(values), home: map[*value]int{}}
	p.segments = segments(p.steps[perTile])
	p.strips = stripped(p.segments, results)
	for _, v := range values {
		if v.op == opParam || v.op == opData {
			p.leaves = append(p.leaves, v)
		}
		if v.op == opData || v.op == opShare {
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
func (p *plan) share(results []*value) {
	steps := slices.Concat(p.steps[:]...)
	lastUse := map[*value]int{}
	for i, s := range steps {
		lastUse[s.value] = i
		for _, arg := range s.args {
			lastUse[arg] = i
			if !arg.perRow && (s.perRow || s.accumulates()) {
				results = append(results, arg) // every tile reads it
			}
		}
	}
	for _, v := range results {
		delete(lastUse, v)
	}
	var free []int
	release := func(values []*value, now int) {
		for _, v := range values {
			home, housed := p.home[v]
			if last, ends := lastUse[v]; ends && last == now && housed && v.op != opData {
				free = append(free, home)
				delete(lastUse, v)
			}
		}
	}
	for i, s := range steps {
		if s.op < opExpand { // elementwise, and so able to work in place
			release(s.args, i)
		}
		free = p.house(s.value, free)
		if s.slope != nil {
			free = p.house(s.slope, free)
		}
		release(s.args, i)
		release([]*value{s.value}, i)
	}
}

func (p *plan) bufferFor(v *value) buffer { return buffer{v.extent, p.strips[v]} }

// house gives v the last free buffer of its extent, or a new one, and returns
// the buffers that are still free.
func (p *plan) house(v *value, free []int) []int {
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
		if e.perRow && e.strip == 0 {
			width += e.width
		}
	}
	return width
}
