// Package team runs the parts of one short job on several cores.
//
// The jobs are a few microseconds long, less than waking a goroutine costs, so
// helpers spin between them. A helper that sees no work for a moment exits: an
// idle team holds no goroutine and needs no Close.
package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// patience is how long a helper waits for the next job before it exits.
	patience = 300 * time.Microsecond
	// spins is the number of polls between two offers of the core to others.
	spins = 1 << 12
)

// The life of a part.
const (
	finished int32 = iota
	posted
	running
)

// A slot is the mailbox of one helper, padded to its own cache lines.
type slot struct {
	state  atomic.Int32
	alive  atomic.Bool
	job    func(part int)
	raised any  // what the part panicked with
	exited bool // the part called runtime.Goexit
	_      [88]byte
}

// Team is a caller and its helpers. One goroutine uses it at a time.
type Team struct{ slots []slot }

// New returns a team of size workers, the caller included.
func New(size int) *Team { return &Team{slots: make([]slot, max(size, 1)-1)} }

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.slots) + 1 }

// Run calls job(0), …, job(parts-1) and waits for them all. The caller takes
// the parts beyond the team's size, and any that no helper has started, so a
// busy machine costs the parallelism and no more. A part that panics does so
// in the caller, once no other is running.
func (t *Team) Run(parts int, job func(part int)) {
	slots := t.slots[:min(parts-1, len(t.slots))]
	for i := range slots {
		s := &slots[i]
		s.job = job
		s.state.Store(posted)
		if !s.alive.Load() {
			s.alive.Store(true)
			go s.serve(i + 1)
		}
	}
	defer join(slots)
	job(0)
	for part := len(slots) + 1; part < parts; part++ {
		job(part)
	}
}

// join waits for the posted parts, and ends as the first one that went wrong did.
func join(slots []slot) {
	for i := range slots {
		slots[i].take(i + 1)
	}
	for i := range slots {
		for polls := 1; slots[i].state.Load() != finished; polls++ {
			if polls%spins == 0 {
				runtime.Gosched()
			}
		}
	}
	for i := range slots {
		if s := &slots[i]; s.raised != nil {
			panic(s.raised)
		} else if s.exited {
			runtime.Goexit()
		}
	}
}

// take runs the posted part unless another goroutine has it.
func (s *slot) take(part int) (taken bool) {
	if s.state.Load() != posted || !s.state.CompareAndSwap(posted, running) {
		return false
	}
	defer func() {
		s.raised, s.job, taken = recover(), nil, true
		s.state.Store(finished)
	}()
	s.exited = true
	s.job(part)
	s.exited = false
	return true
}

func (s *slot) serve(part int) {
	defer s.alive.Store(false)
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); runtime.Gosched() {
		worked := false
		for polls := 0; polls < spins; polls++ {
			if s.take(part) {
				worked, polls = true, 0
			}
		}
		if worked {
			deadline = time.Now().Add(patience)
		}
	}
}
