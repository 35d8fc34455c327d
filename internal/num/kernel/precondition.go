package kernel

import "math"

// Preconditioner has the scalars of [Precondition]. Damping must be above zero.
type Preconditioner[T Float] struct{ Memory, Centering, Inertia, Damping, Newton, Trust, Ridge T }

// Precondition learns the variance of g and the momentum of direction, and divides Nesterov's mix
// of the latter two by a metric, in one sweep. It returns Σ g²/damped. Running means that
// decay below the normal range become zero. step may be g or direction.
//
//	mean := Centering*momentum[i]
//	variance[i] = Memory*variance[i] + (1-Memory)*(g[i] - mean)²
//	damped := variance[i] + Damping
//	weights[i] = 1/(Newton*damped + Trust*√(damped + mean²) + Ridge)
//	momentum[i] = Inertia*momentum[i] + (1-Inertia)*direction[i]
//	step[i] = weights[i]*(Inertia*momentum[i] + (1-Inertia)*direction[i])
func Precondition[T Float](step, weights, momentum, variance, g, direction []T, p Preconditioner[T]) float64 {
	return float64(active[T]().precondition(step, like(weights, step), like(momentum, step), like(variance, step), like(g, step), like(direction, step),
		p.Memory, p.Centering, p.Inertia, p.Damping, p.Newton, p.Trust, p.Ridge))
}

func preconditionGo[T Float](step, weights, momentum, variance, g, direction []T, memory, centering, inertia, damping, newton, trust, ridge T) (energy T) {
	for i, g := range g[:len(step)] {
		mean, d := centering*momentum[i], direction[i]
		square := (g - mean) * (g - mean)
		variance[i] = flush(square + memory*(variance[i]-square))
		damped := variance[i] + damping
		energy += g / damped * g
		weights[i] = 1 / (newton*damped + ridge + trust*T(math.Sqrt(float64(damped+mean*mean))))
		m := d + inertia*(momentum[i]-d)
		if flush(max(m, -m)) == 0 {
			m = 0
		}
		momentum[i], step[i] = m, weights[i]*(d+inertia*(m-d))
	}
	return energy
}
