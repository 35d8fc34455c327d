package catalyst

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// Rows are split if the steepest is lopsided times steeper than all but one in heavyShare.
// Those that are half as far out are then.
const lopsided, heavyShare = 16, 16

// A rowPool is what SVRG and SAGA draw from. Their step is held to the steepest row, so a
// few rows of great weight or length would stall all the others. The pool splits each such
// row into equal parts that are no steeper than about the mean row. That is importance
// sampling: a row is drawn in proportion to its parts, and its correction scaled inversely.
type rowPool struct {
	parts   []int32   // of each row; nil if none is split
	entries []int     // each row, once for each part
	whole   []float64 // L without the splits
}

// rows returns the entries to draw from.
func (p *rowPool) rows(all []int) []int {
	if p.parts == nil {
		return all
	}
	return p.entries
}

// scale returns the factor that keeps a drawn row's correction unbiased.
func (p *rowPool) scale(row int) float64 {
	if p.parts == nil {
		return 1
	}
	return float64(len(p.entries)) / (float64(len(p.parts)) * float64(p.parts[row]))
}

// scaleByParts applies that factor to the slopes of each of rows, and returns them.
func scaleByParts[T Float](p *rowPool, slopes []T, rows []int) []T {
	for i := 0; p.parts != nil && i < len(slopes); i++ {
		slopes[i] *= T(p.scale(rows[i*len(rows)/len(slopes)]))
	}
	return slopes
}

func (p *rowPool) list() {
	for row, parts := range p.parts {
		for range min(int(parts), len(p.parts)) {
			p.entries = append(p.entries, row)
		}
	}
}

// persist must come last. It needs the numbers of rows and blocks to read.
func (p *rowPool) persist(c *wire.Codec, rows, blocks int) {
	if !c.Trailer(p.parts != nil) {
		return
	}
	if p.parts == nil {
		p.parts, p.whole = make([]int32, rows), make([]float64, blocks)
		defer p.list()
	}
	wire.Slice(c, p.parts)
	wire.Slice(c, p.whole)
}

// splitHeavyRows is given each block's L, and its secant on each row, which it overwrites.
// If some rows stand far out it fills the pool, and lowers L to that of the parts.
func splitHeavyRows[T Float](r *engine.Run[T], pool *rowPool, lipschitz []float64, secants [][]float64) error {
	heavy := heavyRows(secants)
	if len(heavy) == 0 {
		return nil
	}
	// A secant can miss most of a row's curvature, so the rows that matter are probed.
	steepest := make([][]float64, len(heavy))
	for i, row := range heavy {
		steepest[i] = make([]float64, len(secants))
		for l := range secants {
			steepest[i][l], secants[l][row] = secants[l][row], 0
		}
		if err := sharpenLipschitz(r, steepest[i], slices.Repeat([]int{row}, len(secants))); err != nil {
			return err
		}
	}
	bound, worst := make([]float64, len(secants)), make([]int, len(secants))
	for l, light := range secants {
		bound[l] = slices.Max(light)
		worst[l] = slices.Index(light, bound[l])
	}
	if err := sharpenLipschitz(r, bound, worst); err != nil {
		return err
	}
	n := len(r.All)
	pool.parts, pool.whole = slices.Repeat([]int32{1}, n), fillFlat(slices.Clone(lipschitz))
	for l := range bound {
		var mean float64
		for i := range heavy {
			mean += steepest[i][l] / float64(n)
		}
		bound[l] = max(bound[l], mean)
		for i, row := range heavy {
			if parts := math.Ceil(steepest[i][l] / bound[l]); parts > float64(pool.parts[row]) {
				pool.parts[row] = int32(min(parts, float64(n)))
			}
		}
	}
	pool.list()
	kernel.Scale(lipschitz, float64(len(pool.entries))/float64(n), bound)
	return nil
}

// heavyRows returns the rows that stand far out in any block.
func heavyRows(secants [][]float64) (heavy []int) {
	for _, ofRows := range secants {
		sorted := slices.Sorted(slices.Values(ofRows))
		last := len(sorted) - 1
		usual := sorted[last-len(sorted)/heavyShare]
		for row, secant := range ofRows {
			if sorted[last] > lopsided*usual && secant > lopsided/2*usual {
				heavy = append(heavy, row)
			}
		}
	}
	slices.Sort(heavy)
	return slices.Compact(heavy)
}
