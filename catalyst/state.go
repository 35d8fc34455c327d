package catalyst

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// A saved state is this version, a checksum of each trait, the fields that
// persist names, and a checksum of all those. The words are 32 bits, little-endian.
const (
	stateVersion = 1
	stateWord    = 4
)

// A trait is something that a resumed run must share with the saved one.
type trait struct {
	name  string
	value []byte
}

func (r *run[T]) traits() []trait {
	s := &r.settings
	var shapes, penalties []byte
	for l, b := range r.blocks {
		shapes = fmt.Appendln(shapes, b.Rows, b.Cols)
		if r.penalized(l) {
			p := s.Penalties[l]
			penalties = fmt.Appendln(penalties, l, p.kind, p.l1, p.l2, p.lower, p.upper, p.groups)
		}
	}
	var horizon float64
	if s.CosineDecay {
		horizon = s.MaxPasses
	}
	return []trait{
		{"precision", fmt.Appendf(nil, "%T", T(0))},
		{"layout of the parameters", shapes},
		{"schedule", fmt.Appendln(nil, s.Schedule, s.ExtrapolationEpochs != nil)},
		{"scheme", fmt.Appendln(nil, s.Scheme)},
		{"method", fmt.Appendln(nil, s.Method, s.Inner != nil)},
		{"penalty", penalties},
		{"seed", fmt.Appendln(nil, s.Seed)},
		{"Lipschitz constant or κ", fmt.Appendln(nil, s.Lipschitz, s.Kappa)},
		{"batch size", fmt.Appendln(nil, s.BatchSize)},
		{"rate or decay", fmt.Appendln(nil, s.Rate, horizon)},
	}
}

// persist names everything that the next outer iteration depends on.
func (r *run[T]) persist(c *wire.Codec, s scheme, rows *int) {
	c.Ints(&r.index, rows)
	wire.Values(c, &r.passes, &r.best.loss, &r.best.gradNorm)
	wire.Slice(c, r.best.x)
	wire.Slice(c, r.best.grad)
	s.persist(c)
}

func (r *run[T]) encode(s scheme) []byte {
	state := binary.LittleEndian.AppendUint32(nil, stateVersion)
	for _, t := range r.traits() {
		state = binary.LittleEndian.AppendUint32(state, crc32.ChecksumIEEE(t.value))
	}
	rows := len(r.all)
	state = append(state, wire.Encode(func(c *wire.Codec) { r.persist(c, s, &rows) })...)
	return binary.LittleEndian.AppendUint32(state, crc32.ChecksumIEEE(state))
}

// restore loads Settings.Resume. It writes to x only once all is known to fit.
func (r *run[T]) restore(s scheme) error {
	x, rows := r.best.x, 0
	r.best.x = make([]T, len(x))
	fields, err := unwrapState(r.settings.Resume, r.traits())
	if err == nil {
		err = wire.Decode(fields, func(c *wire.Codec) { r.persist(c, s, &rows) })
	}
	if _, changes := r.objective.(Refresher); err == nil && !changes && rows != len(r.all) {
		err = fmt.Errorf("the saved run had %d rows, not %d", rows, len(r.all))
	}
	if err != nil {
		return fmt.Errorf("catalyst: cannot resume: %w; a run resumes only as it was saved", err)
	}
	copy(x, r.best.x)
	r.best.x = x
	return nil
}

// unwrapState checks a state's version, checksum and traits, and returns its fields.
func unwrapState(state []byte, traits []trait) ([]byte, error) {
	word := func(at int) uint32 { return binary.LittleEndian.Uint32(state[at:]) }
	from, to := stateWord*(1+len(traits)), len(state)-stateWord
	if to < from || word(to) != crc32.ChecksumIEEE(state[:to]) {
		return nil, errors.New("the saved state is cut off or damaged")
	}
	if word(0) != stateVersion {
		return nil, fmt.Errorf("the saved state has version %d, and this library reads version %d", word(0), stateVersion)
	}
	for i, t := range traits {
		if word(stateWord*(1+i)) != crc32.ChecksumIEEE(t.value) {
			return nil, fmt.Errorf("the saved run had another %s", t.name)
		}
	}
	return state[from:to], nil
}
