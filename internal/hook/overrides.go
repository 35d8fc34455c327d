package hook

import (
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/prox"
)

// Overrides are the settings of a run that only this module's packages can give.
type Overrides[T kernel.Float] struct {
	// Default makes the default schedule, so that an ablation can vary its recipe.
	Default func(*engine.Run[T]) engine.Scheme

	// Watched asks the default schedule for short outer iterations, which early stopping looks at.
	Watched bool

	// Unobserved says that the observer need not see the stretches of a subproblem.
	Unobserved bool
	// Pause, unless nil, is offered the state now and then within a subproblem.
	Pause func(state func() []byte) error
	// Inspect, unless nil, is told what the settings come to once they are checked.
	// Minimize then returns at once, and needs no x.
	Inspect func(penalties prox.Penalties[T], isDefault bool)

	// Detach, unless nil, is handed the run before its start. Minimize then returns at once.
	Detach func(Detached[T])

	// Piece and OnWork are those of [engine.Options].
	Piece  int
	OnWork func(rows float64)
}

// Detached is a run that its owner advances.
type Detached[T kernel.Float] struct {
	// Advance does the next piece of work, and returns a catalyst.Status: Running, until the end.
	Advance func() (status int, err error)
	// Best is the latest accepted point.
	Best *engine.Point[T]
	// State returns a state to resume from. An outer iteration that is under way is lost.
	State func() []byte
}

// Hidden gives overrides, and no exported name, to the settings that embed it.
type Hidden[T kernel.Float] struct{ hidden Overrides[T] }

func (h *Hidden[T]) overrides() *Overrides[T] { return &h.hidden }

// OverridesOf returns the overrides of a *catalyst.Settings, to read or to set.
func OverridesOf[T kernel.Float](settings interface{ overrides() *Overrides[T] }) *Overrides[T] {
	return settings.overrides()
}
