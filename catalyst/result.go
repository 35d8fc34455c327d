package catalyst

import "fmt"

// Status says why a run ended.
type Status int

const (
	// Failed comes with an error.
	Failed Status = iota
	// Converged means that the gradient norm fell below the tolerance, or to zero.
	Converged
	// BudgetSpent means that the passes ran out.
	BudgetSpent
	// PrecisionLimit means that no step, however short, lowers the loss.
	PrecisionLimit
	// Canceled means that the context ended.
	Canceled
	// Stopped means that the observer asked to stop.
	Stopped
	// Running means that training goes on. Only a solver that works in Steps reports it.
	Running
)

func (s Status) String() string {
	return name(int(s), "failed", "converged", "budget spent", "precision limit", "canceled", "stopped", "running")
}

// Winner names the step that gave an outer iteration its point.
type Winner int

const (
	// NoStep means that the point did not move.
	NoStep Winner = iota
	// ProximalStep is the subproblem centred on the last point.
	ProximalStep
	// ExtrapolatedStep is the subproblem centred on Nesterov's extrapolation.
	ExtrapolatedStep
	// BareStep is an epoch of a method with no Catalyst around it.
	BareStep
)

func (w Winner) String() string { return name(int(w), "none", "proximal", "extrapolated", "bare") }

func name(i int, names ...string) string {
	if i < 0 || i >= len(names) {
		return fmt.Sprintf("unknown (%d)", i)
	}
	return names[i]
}

// Iteration describes the point in x after an outer iteration.
type Iteration struct {
	Index    int     // 0 for the starting point
	Passes   float64 // spent so far
	Seconds  float64 // since Minimize began, less the time in callbacks
	Loss     float64 // with the penalties
	GradNorm float64 // with penalties, the distance from 0 to the subdifferential; at the start of a short budget, on a sample
	Kappa    float64 // of the proximal step; the largest over the blocks
	Winner   Winner
}

// Result describes the point that a run left in x. Its fields mean what
// those of [Iteration] do.
type Result struct {
	Loss       float64
	GradNorm   float64
	Passes     float64
	Seconds    float64
	Iterations int
	Status     Status

	// DualityGap is a bound on how far Loss is above the optimum, for a compiled
	// graph that is convex and has a penalty, such as a penalised linear model.
	// A bound is never 0, which means that there is none.
	DualityGap float64
	// Algorithm names what ran. The default settings choose it by the problem; docs/algorithm.md has the table.
	Algorithm string
	// VarianceReduced is the share of the default schedule's minibatch steps that used SVRG's
	// control variate. It is 0 under other schedules.
	VarianceReduced float64
}
