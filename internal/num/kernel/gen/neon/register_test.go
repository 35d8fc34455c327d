package neon

import (
	"testing"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

func TestAValueOutlivesTheLoopThatReadsIt(t *testing.T) {
	m := New(isa.Single).(*machine)
	outer, inner := m.zero(), newVector()
	m.CountDown(m.compute("MOVD ZR"), 1, func() {
		m.invert(outer) // its last mention, but the next turn needs it
		m.Copy(inner, m.zero())
	})
	if err := allocate(m.code); err != nil || inner.number == outer.number {
		t.Errorf("%s and %s, with error %v", outer.Asm(), inner.Asm(), err)
	}
}

func TestRunningOutOfRegistersIsAnError(t *testing.T) {
	for count, fits := range map[int]bool{32: true, 33: false} {
		m := New(isa.Single).(*machine)
		for _, v := range m.zeroed(count) {
			m.invert(v)
		}
		if err := allocate(m.code); (err == nil) != fits {
			t.Errorf("%d vectors: %v", count, err)
		}
	}
}
