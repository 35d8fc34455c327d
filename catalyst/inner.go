package catalyst

import "math/rand/v2"

// InnerMethod is the paper's M: a method that converges linearly on strongly
// convex problems. Whatever it returns is tested before it is accepted.
type InnerMethod[T Float] interface {
	// Kappa returns κ_cvx for a block with that Lipschitz constant, in a sum of n terms.
	Kappa(lipschitz float64, n int) float64

	// Solve moves z towards the subproblem's minimum, with about that many
	// sweeps over the data. It returns at once any error from p, which is how a
	// run ends. It keeps neither p nor z. A resumed run is exact if no call
	// depends on an earlier one.
	Solve(p *Subproblem[T], z []T, epochs float64) error
}

// Subproblem is f(z) + Σₗ Kappa[l]/2·‖zₗ − Centerₗ‖², where l runs over the
// blocks. As an [Objective] it is the smooth part; Prox stands for the
// penalties. An [InnerMethod] does not change its fields.
type Subproblem[T Float] struct {
	Center    []T
	Kappa     []float64  // for each block; 0 in the [Bare] scheme
	Lipschitz []float64  // for each block, without the κ term
	Rand      *rand.Rand // follows Settings.Seed

	posed interface {
		Objective[T]
		checkedProx(z []T, steps []float64) error
	}
}

// Len returns the number of rows.
func (p *Subproblem[T]) Len() int { return p.posed.Len() }

// Blocks returns the layout of z.
func (p *Subproblem[T]) Blocks() []Block { return p.posed.Blocks() }

// Eval is the objective's Eval with the κ term added. It counts towards the budget.
func (p *Subproblem[T]) Eval(grad, z []T, rows []int) (float64, error) {
	return p.posed.Eval(grad, z, rows)
}

// Prox applies the penalties' proximal operators to z, with one step for each
// block. It costs no passes. After an error z is as it was.
func (p *Subproblem[T]) Prox(z []T, steps []float64) error { return p.posed.checkedProx(z, steps) }

// An innerMethod is an [InnerMethod] that may use the run behind its subproblem.
type innerMethod[T Float] interface {
	Kappa(lipschitz float64, n int) float64
	Solve(p *subproblem[T], z []T, epochs float64) error
}

// callersMethod is Settings.Inner, which sees only the exported part of a subproblem.
type callersMethod[T Float] struct{ InnerMethod[T] }

func (m callersMethod[T]) Solve(p *subproblem[T], z []T, epochs float64) error {
	return m.InnerMethod.Solve(&p.Subproblem, z, epochs)
}
