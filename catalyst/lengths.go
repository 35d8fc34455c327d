package catalyst

import (
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// rates is one column of the paper's parameter table, with times in epochs.
type rates struct {
	proximal float64 // 1/τ_L
	convex   float64 // 1/τ_κcvx
	constant float64 // A_4L/L, which also bounds A_κcvx/L
	kappa    float64 // κ_cvx/L
}

// rates returns the method's column. A caller's own method gets SVRG's times.
func (d *driver[T]) rates() rates {
	steps := d.sub.epochSteps(1)
	n, p := float64(steps), float64(len(d.run.Best.X))
	kappa := d.method.Kappa(d.lipschitz[0], steps) / d.lipschitz[0]
	switch d.settings.Method {
	case Gradient:
		return rates{2, 2, 8, kappa}
	case Coordinate: // the paper's L is p·L_max
		return rates{(p + 1) / p, 2, 8, kappa / p}
	case SAGA:
		return rates{4, 4, 8 * n, kappa}
	}
	return rates{(n + 2) / n, 2, 8, kappa}
}

// proximalEpochs returns T. In theory it is log(40·A_4L/L)/τ_L.
func (d *driver[T]) proximalEpochs() float64 {
	if d.settings.Schedule != Theory {
		return 1
	}
	r := d.rates()
	return r.proximal * math.Log(40*r.constant)
}

// extrapolationEpochs returns the length of iteration k's second subproblem. In
// theory it is S·log(k+1), with the least S for which that is at least
// log(8·A·(κ+L)·(k+1)²/κ²)/τ for every k. The case k = 1 decides.
func (d *driver[T]) extrapolationEpochs() (float64, error) {
	if own := d.settings.ExtrapolationEpochs; own != nil {
		epochs := own(d.run.Index)
		if !kernel.Positive(epochs) {
			return 0, fmt.Errorf("catalyst: ExtrapolationEpochs(%d) is %v; it must be positive and finite", d.run.Index, epochs)
		}
		return epochs, nil
	}
	if d.settings.Schedule != Theory {
		return 1, nil
	}
	r := d.rates()
	s := r.convex * math.Log2(32*r.constant*(r.kappa+1)/(r.kappa*r.kappa))
	return max(s*math.Log(float64(d.run.Index+1)), 1), nil
}
