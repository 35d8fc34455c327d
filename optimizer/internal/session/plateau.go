package session

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// plateauSteps is the least Steps over which the loop's cost is averaged.
	plateauSteps = 500
	// plateauFall is the share by which each such mean must be below the last, to count as falling.
	plateauFall = 0.01
)

// A plateau tells when the online mode has stopped gaining.
type plateau struct {
	steps        int
	mean, before float64
	known        bool // before is
	reached      bool
}

// observe takes the cost of a run, in a loop of so many Steps to the epoch.
func (p *plateau) observe(cost, epoch float64) {
	p.steps++
	if p.mean += (cost - p.mean) / float64(p.steps); float64(p.steps) >= max(plateauSteps, epoch) {
		*p = plateau{before: p.mean, known: true, reached: p.known && p.before-p.mean <= plateauFall*math.Abs(p.before)}
	}
}

func (p *plateau) persist(c *wire.Codec) {
	c.Ints(&p.steps)
	wire.Values(c, &p.mean, &p.before)
	wire.Values(c, &p.known, &p.reached)
}
