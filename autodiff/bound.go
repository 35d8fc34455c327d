package autodiff

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// bound returns o's cost on the values that the inputs hold. It is made as o was,
// so it skips the checks that o has passed.
func bound[T catalyst.Float](o *Objective[T]) (engine.Refreshable[T], error) {
	p := *o.problem
	leaves := slices.DeleteFunc(ops.Leaves(p.Cost), ops.SetOf(p.Params).Has)
	var err error
	if p.Constants, err = ops.Take(slices.Concat(leaves, ops.FrozenNorms(p.Cost)), o.infinite); err != nil {
		return nil, prefix(err)
	}
	held := layout{held: true}
	for i, given := range o.layout.sources {
		s := source{node: given.node, shape: given.node.Shape(), values: p.Constants.Values(given.node)}
		readings := s.readings()
		same := slices.IndexFunc(readings, func(r reading) bool { return r.axis == o.layout.readings[i].axis })
		// An axis of length 1 has no reading of its own: the last, of the whole value, is the same.
		held.sources, held.readings = append(held.sources, s), append(held.readings, readings[(same+len(readings))%len(readings)])
	}
	if p.Data, err = held.load(p.Cost, o.infinite); err != nil {
		return nil, prefix(err)
	}
	b := &Objective[T]{shared: &shared[T]{problem: &p, layout: held, blocks: o.blocks, start: o.start, random: o.random, infinite: o.infinite}}
	if !o.onTape {
		if b.evaluator, err = newCompiled(b); err == nil { // or else the tape runs it
			return b, nil
		}
	}
	e, err := tape.New[T](&p)
	b.evaluator, b.onTape = taped[T]{e}, true
	return b, prefix(err)
}
