package optimizer

import "github.com/fourwd-catalyst/fourwd/catalyst"

// stallIterations is how many outer iterations in a row may leave the point
// where it was before the gradient is suspected.
const stallIterations = 5

// A monitor looks at each accepted point on behalf of Fit and Step.
type monitor[T catalyst.Float] struct {
	observer func(catalyst.Iteration) bool
	stopper  *stopper[T]
	stall    stall
	started  bool
}

func newMonitor[T catalyst.Float](p problem) (*monitor[T], error) {
	stopper, err := newStopper[T](p)
	return &monitor[T]{observer: p.observer, stopper: stopper}, err
}

// observe reports whether training should go on from x, which the nodes hold.
func (m *monitor[T]) observe(it catalyst.Iteration, x []T) (bool, error) {
	m.started = true
	more, err := m.stopper.observe(it, x)
	if err != nil {
		return false, err
	}
	return (m.observer == nil || m.observer(it)) && more, nil
}

// A stall counts the outer iterations since the point last moved.
type stall struct {
	idle     int
	reported bool
}

// after reports, once at most, that the run seems stuck.
func (s *stall) after(it catalyst.Iteration) bool {
	if s.idle++; it.Winner != catalyst.NoStep {
		s.idle = 0
	}
	return s.idle > stallIterations && s.first()
}

func (s *stall) first() bool {
	first := !s.reported
	s.reported = true
	return first
}
