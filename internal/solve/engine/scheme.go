package engine

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// A Scheme is an outer loop.
type Scheme interface {
	// Iterate runs one outer iteration, and moves Run.Best if it finds a better point.
	// It may do a piece at a time: while it returns [Unfinished] it is called again.
	Iterate() (Winner, error)
	// Kappa returns the proximal step's κ.
	Kappa() float64
	// Persist names the state that lasts from one iteration to the next.
	Persist(c *wire.Codec)
}

// Winner names the step that gave an outer iteration its point, as catalyst.Winner does.
type Winner int

// The winners.
const (
	// Glimpsed ends a stretch of a long subproblem, which counts as an iteration.
	Glimpsed Winner = iota - 3
	// Paused is Unfinished, at a time when the run is worth saving.
	Paused
	Unfinished
	NoStep
	ProximalStep
	ExtrapolatedStep
	BareStep
)

// NextAlpha solves (1 − α_{k+1})/α_{k+1}² = 1/α_k², the recursion of Nesterov's extrapolation.
func NextAlpha(alpha float64) float64 {
	square := alpha * alpha
	return (math.Sqrt(square*square+4*square) - square) / 2
}
