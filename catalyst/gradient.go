package catalyst

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// gradientDescent is the proximal gradient method. An epoch is one step.
type gradientDescent[T Float] struct{}

func (gradientDescent[T]) Kappa(lipschitz float64, _ int) float64 { return lipschitz }

func (gradientDescent[T]) Solve(p *subproblem[T], z []T, epochs float64) error {
	for range wholeSteps(epochs, 1) {
		if err := p.gradientStep(z); err != nil || !kernel.AllFinite(z) {
			return err
		}
	}
	return nil
}
