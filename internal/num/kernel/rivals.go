package kernel

// Moments are the rates at which Adam's running means forget, and the ε under its quotient.
type Moments[T Float] struct{ Beta1, Beta2, Floor T }

// Adam adds a gradient to its running means, and steps, in one sweep. dst may be g.
// Like the mean square, a mean that decays below the normal range becomes zero.
//
//	mean[i] = β₁*mean[i] + (1-β₁)*g[i]
//	square[i] = β₂*square[i] + (1-β₂)*g[i]*g[i]
//	dst[i] = keep*dst[i] + step*mean[i]/(√square[i] + ε)
func Adam[T Float](dst, mean, square, g []T, m Moments[T], keep, step T) {
	active[T]().adam(dst, like(mean, dst), like(square, dst), like(g, dst), m.Beta1, 1-m.Beta1, m.Beta2, 1-m.Beta2, m.Floor, keep, step)
}

// ScheduleFree is that method's update, in one sweep. y gets the bits of Lerp(y, z, x, β₁).
//
//	square[i] = β₂*square[i] + (1-β₂)*g[i]*g[i]
//	z[i] += step*g[i]/(√square[i] + ε)
//	x[i] += weight*(z[i] - x[i])
//	y[i] = z[i] + β₁*(x[i] - z[i])
func ScheduleFree[T Float](x, y, z, square, g []T, m Moments[T], step, weight T) {
	active[T]().scheduleFree(x, like(y, x), like(z, x), like(square, x), like(g, x), m.Beta1, m.Beta2, 1-m.Beta2, m.Floor, step, weight)
}
