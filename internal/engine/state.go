package engine

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// A saved state is this version, a checksum of each trait, the fields that
// persist names, and a checksum of all those. The words are 32 bits, little-endian.
// Version 1 differs only in the default schedule's own fields.
const (
	stateVersion = 2
	stateWord    = 4
)

// A Trait is something that a resumed run must share with the saved one.
type Trait struct {
	Name  string
	Value []byte
}

// persist names everything that the next outer iteration depends on.
func (r *Run[T]) persist(c *wire.Codec, s Scheme, rows *int) {
	c.Ints(&r.Index, rows)
	wire.Values(c, &r.Meter.passes, &r.Best.Loss, &r.Best.GradNorm)
	wire.Slice(c, r.Best.X)
	wire.Slice(c, r.Best.Grad)
	s.Persist(c)
}

// Save returns the state of the run and its scheme between two outer iterations.
func (r *Run[T]) Save(s Scheme, traits []Trait) []byte {
	state := binary.LittleEndian.AppendUint32(nil, stateVersion)
	for _, t := range traits {
		state = binary.LittleEndian.AppendUint32(state, crc32.ChecksumIEEE(t.Value))
	}
	rows := len(r.All)
	state = append(state, wire.Encode(func(c *wire.Codec) { r.persist(c, s, &rows) })...)
	return binary.LittleEndian.AppendUint32(state, crc32.ChecksumIEEE(state))
}

// Restore loads a state from Save. It writes to x only once all is known to fit.
func (r *Run[T]) Restore(s Scheme, traits []Trait, state []byte) error {
	x, rows := r.Best.X, 0
	r.Best.X = make([]T, len(x))
	version, fields, err := unwrapState(state, traits)
	if err == nil {
		err = wire.Decode(fields, func(c *wire.Codec) {
			c.Version = version
			r.persist(c, s, &rows)
		})
	}
	if err == nil && r.Refresh == nil && rows != len(r.All) {
		err = fmt.Errorf("the saved run had %d rows, not %d", rows, len(r.All))
	}
	if err != nil {
		return fmt.Errorf("catalyst: cannot resume: %w; a run resumes only as it was saved", err)
	}
	copy(x, r.Best.X)
	r.Best.X = x
	if r.options.FixedMasks && r.Remask != nil {
		r.refresh() // draws the masks that the saved losses are for
	}
	return nil
}

// unwrapState checks a state's version, checksum and traits, and returns its version and fields.
func unwrapState(state []byte, traits []Trait) (version int, fields []byte, err error) {
	word := func(at int) uint32 { return binary.LittleEndian.Uint32(state[at:]) }
	from, to := stateWord*(1+len(traits)), len(state)-stateWord
	if to < from || word(to) != crc32.ChecksumIEEE(state[:to]) {
		return 0, nil, errors.New("the saved state is cut off or damaged")
	}
	if word(0) < 1 || word(0) > stateVersion {
		return 0, nil, fmt.Errorf("the saved state has version %d, and this library reads versions up to %d", word(0), stateVersion)
	}
	for i, t := range traits {
		if word(stateWord*(1+i)) != crc32.ChecksumIEEE(t.Value) {
			return 0, nil, fmt.Errorf("the saved run had another %s", t.Name)
		}
	}
	return int(word(0)), state[from:to], nil
}
