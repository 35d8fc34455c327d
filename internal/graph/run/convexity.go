package run

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Convexity tries to prove that the cost is convex on the present data. If so, the
// cost less Σ ridge[j]/2·x[j]² is convex too, and nowhere below floor, which may be
// −Inf. A nil ridge is zeros.
func (p *Program[T]) Convexity() (floor float64, ridge []float64, proved bool) {
	if floor, proved = p.ProveConvex(p.measure); !proved {
		return 0, nil, false
	}
	ridge, centred := p.ridge()
	if !centred {
		floor = math.Inf(-1)
	}
	return floor, ridge, true
}

// measure returns the range of each value over all the rows.
func (p *Program[T]) measure(values []*compile.Value) (low, high []float64) {
	low, high = slices.Repeat([]float64{math.Inf(1)}, len(values)), slices.Repeat([]float64{math.Inf(-1)}, len(values))
	m, rows := p.machineFor(values...), make([]int, 0, p.tile)
	m.begin(nil, 1)
	for from := 0; from < p.Data.Len && len(values) > 0; from += p.tile {
		for rows = rows[:0]; len(rows) < min(p.tile, p.Data.Len-from); {
			rows = append(rows, from+len(rows))
		}
		m.runTile(rows, 0)
		for i, v := range values {
			low[i], high[i] = min(low[i], float64(slices.Min(m.at(v)))), max(high[i], float64(slices.Max(m.at(v))))
		}
	}
	return low, high
}

// ridge returns the second derivative in each parameter of a ridge in the graph, or nil,
// and whether it is least at zero.
func (c *code[T]) ridge() (weights []float64, centred bool) {
	if c.RidgeGradients == nil {
		return nil, true
	}
	m, x := c.machineFor(c.RidgeGradients...), make([]T, c.Offsets[len(c.Offsets)-1])
	weights = make([]float64, len(x))
	addGradient := func(at T, sign float64) {
		kernel.Fill(x, at)
		m.begin(x, 1)
		for id, g := range c.RidgeGradients {
			kernel.Accumulate(weights[c.Offsets[id]:c.Offsets[id+1]], sign, m.at(g))
		}
	}
	addGradient(0, -1)
	centred = kernel.SumSquares(weights) == 0
	addGradient(1, 1)
	return weights, centred
}
