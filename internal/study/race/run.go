package race

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Point is where an optimizer stood after an outer iteration or an epoch.
type Point struct {
	Iteration    int     `json:"iteration"`
	Passes       float64 `json:"passes"`
	Seconds      float64 `json:"seconds"`
	Loss         float64 `json:"loss"`
	GradNorm     float64 `json:"grad_norm"`
	Extrapolated bool    `json:"extrapolated,omitempty"` // the extrapolated step won

	HeldOut *float64 `json:"-"` // the loss on held-out rows, if there are any
}

// Effort returns a table's cells for the gradient norm, the passes and the seconds.
func (p Point) Effort() []string {
	return []string{fmt.Sprintf("%.2g", p.GradNorm), fmt.Sprint(math.Round(p.Passes)), fmt.Sprintf("%.3g", p.Seconds)}
}

// Run is one optimizer's curve from one seed.
type Run struct {
	Optimizer string  `json:"optimizer"`
	Seed      uint64  `json:"seed"`
	Status    string  `json:"status"` // empty until it ends
	Points    []Point `json:"points"`
}

// Observe records an iteration.
func (r *Run) Observe(it catalyst.Iteration) {
	r.Points = append(r.Points, Point{
		it.Index, it.Passes, it.Seconds, it.Loss, min(it.GradNorm, math.MaxFloat64), it.Winner == catalyst.ExtrapolatedStep, nil,
	})
}

// Finish records the end. An iteration that was cut short shows its work, and
// counts as one if it changed the loss.
func (r *Run) Finish(result catalyst.Result) {
	r.Status = result.Status.String()
	last := r.Last()
	end := catalyst.Iteration{Index: last.Iteration, Passes: result.Passes, Seconds: result.Seconds, Loss: result.Loss, GradNorm: result.GradNorm}
	if end.Loss != last.Loss {
		end.Index++
	}
	if end.Loss != last.Loss || end.Passes > last.Passes {
		r.Observe(end)
	}
}

// Last returns the latest point.
func (r *Run) Last() Point { return r.Points[len(r.Points)-1] }

// SecondsTo returns when the loss was first at or below target, or +Inf.
func (r *Run) SecondsTo(target float64) float64 {
	if i := slices.IndexFunc(r.Points, func(p Point) bool { return p.Loss <= target }); i >= 0 {
		return r.Points[i].Seconds
	}
	return math.Inf(1)
}

// Median returns the index of the run with the median final loss, or of the
// lower one of two in the middle.
func Median(runs []Run) int {
	sorted := slices.SortedStableFunc(slices.Values(runs), ByLoss)
	return slices.IndexFunc(runs, func(r Run) bool { return ByLoss(r, sorted[(len(runs)-1)/2]) == 0 })
}

// ByLoss orders runs by their final losses.
func ByLoss(a, b Run) int { return cmp.Compare(a.Last().Loss, b.Last().Loss) }
