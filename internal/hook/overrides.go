package hook

import (
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// Overrides are the settings of a run that only this module's packages can give.
type Overrides[T kernel.Float] struct {
	// Default makes the default schedule, so that an ablation can vary its recipe.
	Default func(*engine.Run[T]) engine.Scheme

	// Detach, unless nil, is handed the run before its start, to advance as it likes.
	// Minimize then returns at once.
	Detach func(*engine.Run[T], engine.Scheme)

	// Piece and OnWork are those of [engine.Options].
	Piece  int
	OnWork func(rows float64)
}

// Hidden gives overrides, and no exported name, to the settings that embed it.
type Hidden[T kernel.Float] struct{ hidden Overrides[T] }

func (h *Hidden[T]) overrides() *Overrides[T] { return &h.hidden }

// OverridesOf returns the overrides of a *catalyst.Settings, to read or to set.
func OverridesOf[T kernel.Float](settings interface{ overrides() *Overrides[T] }) *Overrides[T] {
	return settings.overrides()
}
