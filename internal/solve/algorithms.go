package solve

import (
	"fmt"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/glm"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/newton"
	"github.com/fourwd-catalyst/fourwd/internal/solve/schedule"
)

// An Algorithm is a row of the table that chooses what the default settings run.
type Algorithm[T kernel.Float] struct {
	Name, Needs, Guarantee string
	// Parts are those of the paper that it has.
	Parts string
	// inPieces says that it can stop after any batch, as Step needs.
	inPieces bool
	// build returns its scheme, or nil if the run lacks what it needs.
	build func(r *engine.Run[T], recipe schedule.Recipe) engine.Scheme
}

// Online is the name of the algorithm that Step runs on the gradients that it is handed.
const Online = "online Catalyst"

const (
	bounded      = "each step stays within a trust region"
	descent      = "the loss never rises"
	stationarity = descent + ", and the gradient goes to zero at the paper's non-convex rate"
	certified    = descent + "; no rate, but a penalised run ends with a duality gap"
)

// Algorithms returns the table. The first row whose needs are met runs.
func Algorithms[T kernel.Float]() []Algorithm[T] {
	sparse := func(byColumns bool) func(*engine.Run[T], schedule.Recipe) engine.Scheme {
		return func(r *engine.Run[T], _ schedule.Recipe) engine.Scheme {
			if s := glm.New(r, byColumns); s != nil {
				return s
			}
			return nil
		}
	}
	return []Algorithm[T]{
		{
			Name: "SVRG in Catalyst with a shrinking center", Needs: "WithHoldout or WithWeightDecay",
			Parts: "κ term; with a decay alone, extrapolation and Auto-adapt too", Guarantee: bounded, inPieces: true,
			build: func(r *engine.Run[T], recipe schedule.Recipe) engine.Scheme {
				if r.Regularised() {
					return schedule.New(r, recipe, nil)
				}
				return nil
			},
		},
		{
			Name: "sparse proximal Newton", Needs: "a compiled linear model of sparse rows, with a logistic, softmax or squared loss and an L1 term",
			Parts: "none", Guarantee: certified, build: sparse(true),
		},
		{
			Name: "MISO in Catalyst", Needs: "the same with no L1 term",
			Parts: "κ term, extrapolation", Guarantee: certified, build: sparse(false),
		},
		{
			Name: "Newton in 4WD-Catalyst", Needs: "a compiled linear model with separable penalties, narrow enough for the budget to hold four Hessians",
			Parts: "κ term, Auto-adapt", Guarantee: stationarity,
			build: func(r *engine.Run[T], recipe schedule.Recipe) engine.Scheme {
				if curved := newton.New(r); curved != nil {
					return schedule.New(r, recipe, curved)
				}
				return nil
			},
		},
		{
			Name: general, Needs: "a finite sum",
			Parts: "κ term; from 32 passes on, extrapolation, Auto-adapt and, once needed, variance reduction", Guarantee: stationarity, inPieces: true,
			build: func(r *engine.Run[T], recipe schedule.Recipe) engine.Scheme { return schedule.New(r, recipe, nil) },
		},
		{
			Name: Online, Needs: "only the gradient that Step is handed",
			Parts: "extrapolation; the κ term where the steps circle", Guarantee: bounded,
		},
	}
}

// Table returns that of [Algorithms] as the manual has it. As a variable it is not inlined, so its
// callers compile none of the algorithms.
var Table = func() (rows string) {
	for _, a := range Algorithms[float64]() {
		rows += fmt.Sprintf("| %s | %s | %s | %s |\n", a.Name, a.Needs, a.Parts, a.Guarantee)
	}
	return rows
}

const general = "SVRG in 4WD-Catalyst"

// choose returns the first algorithm that suits a run, with its scheme.
func choose[T kernel.Float](r *engine.Run[T], recipe schedule.Recipe, inPieces bool) (name string, scheme engine.Scheme) {
	for _, a := range Algorithms[T]() {
		if scheme == nil && (a.inPieces || !inPieces) {
			name, scheme = a.Name, a.build(r, recipe)
		}
	}
	return name, scheme
}
