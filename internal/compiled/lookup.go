package compiled

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// lookup lowers ByIndices.
func (l *lowering) lookup(o operation) (array, error) {
	axis := ops.Axis(o.node)
	indices, err := l.reshape(o.args[1], []int{size(o.args[1].shape)})
	if err != nil {
		return array{}, err
	}
	entries, indices := l.spell(o.args[0], axis), l.spell(indices)
	const exact = 1 << 24 // indices are held in the parameters' precision
	switch {
	case entries.pooled || entries.batch == axis || entries.batch != noAxis && indices.batch != noAxis:
		return array{}, errMixesRows
	case entries.dims[axis] > exact && l.dtype.Size() == 4:
		return array{}, errors.New("its table has more rows than float32 can count")
	}
	result := array{shape: o.shape, dims: replaced(entries.dims, axis, indices.width), placing: entries.placing}
	if indices.batch != noAxis {
		result.batch, result.joins = axis, indices.joins
	}
	attr := attributes{k: entries.dims[axis], n: size(entries.dims[axis+1:])}
	return result.with(l.apply(opLookup, extent{size(result.dims), entries.perRow || indices.perRow}, attr, entries.value, indices.value)), nil
}

// sameTable reports whether x and y are adjoints of lookups that one step can
// add up, so that no second table has to be cleared and added.
func sameTable(x, y *value) bool {
	return x.op == opLookupAdjoint && y.op == x.op && x.extent == y.extent && x.k == y.k && x.n == y.n && x.stage == y.stage
}

// lookUp computes an opLookup or its adjoint.
func (m *machine[T]) lookUp(dst []T, s step) {
	if s.op == opLookup {
		m.eachEntry(s.args[0], s.value, s.args[1], s.attributes, func(entry, found []T) { copy(found, entry) })
		return
	}
	if m.starts(s) && !slices.Contains(m.cleared, s.value) {
		clear(dst)
	}
	for i := 0; i < len(s.args); i += 2 {
		m.eachEntry(s.value, s.args[i], s.args[i+1], s.attributes, func(entry, g []T) { kernel.Add(entry, entry, g) })
	}
}

func inTable[T kernel.Float](index T, entries int) bool {
	return 0 <= index && float64(index) < float64(entries)
}

// eachEntry pairs each entry that indices name in tables of k entries of n numbers
// with its place in found.
func (m *machine[T]) eachEntry(tables, found, indices *value, of attributes, visit func(entry, place []T)) {
	places := m.at(found)
	for row := range len(places) / found.width {
		for table := m.row(tables, row); len(table) > 0; table = table[of.k*of.n:] {
			for _, index := range m.row(indices, row) {
				if inTable(index, of.k) {
					visit(table[int(index)*of.n:][:of.n], places[:of.n])
				} else if m.fault == nil {
					m.fault = fmt.Errorf("ByIndices was given the index %d, but its table takes 0 to %d", int(index), of.k-1)
				}
				places = places[of.n:]
			}
		}
	}
}
