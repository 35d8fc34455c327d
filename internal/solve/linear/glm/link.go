package glm

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// trustedMove is how far a prediction may move on a linear model of the slope.
	trustedMove = 0.5
	// mostNewtonSteps bounds the work on one row.
	mostNewtonSteps = 100
	// saturated is a logit at which a probability is 0 or 1, to rounding.
	saturated = 40
)

// A link is a family of losses, whose slopes at the predictions p are
// weight·mean(p) − target. MISO keeps fit = α + target for each row.
type link interface {
	// mean overwrites p with mean(p).
	mean(p []float64)

	// probe sets p to the first or second of two predictions whose means lie far apart.
	probe(p []float64, second bool)

	// step finds the change in fit that makes it the slope at the predictions to
	// which it leads, where these move by −reach times the change:
	//
	//	fit + change = weight·mean(p − reach·change)
	//
	// It returns the loss's curvature there.
	step(change, p, fit []float64, weight, reach float64) (curvature float64)

	// expand sets values, means and curvatures to a function of each of z whose slope
	// is the mean, and to its two derivatives. It takes one output alone.
	expand(values, means, curvatures, z []float64)
}

// identity is the link of squared errors.
type identity struct{}

func (identity) mean([]float64) {}

func (identity) probe(p []float64, second bool) {
	for c := range p {
		if p[c] = 0; second {
			p[c] = 1 << 40
		}
	}
}

func (identity) step(change, p, fit []float64, weight, reach float64) float64 {
	for c := range p {
		change[c] = (weight*p[c] - fit[c]) / (1 + reach*weight)
	}
	return weight
}

func (identity) expand(values, means, curvatures, z []float64) {
	for i, v := range z {
		values[i], means[i], curvatures[i] = v*v/2, v, 1
	}
}

// logistic is the link of the logistic loss, on each output alone.
type logistic struct{}

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

func (logistic) mean(p []float64) {
	for c, z := range p {
		p[c] = sigmoid(z)
	}
}

func (logistic) probe(p []float64, second bool) {
	for c := range p {
		if p[c] = -saturated; second {
			p[c] = saturated
		}
	}
}

// step is Newton's method. The sigmoid is convex below 0 and concave above, so the
// method converges once it stops at 0 on its way across.
func (logistic) step(change, p, fit []float64, weight, reach float64) (largest float64) {
	for c, z := range p {
		var curvature float64
		for range mostNewtonSteps {
			mean := sigmoid(z)
			curvature = weight * mean * (1 - mean)
			excess := weight*mean - fit[c]
			move := (p[c] - z - reach*excess) / (1 + reach*curvature)
			if change[c] = excess + curvature*move; !(math.Abs(move) > trustedMove) {
				break
			}
			if z*(z+move) < 0 {
				move = -z
			}
			z += move
		}
		largest = max(largest, curvature)
	}
	return largest
}

func (logistic) expand(values, means, curvatures, z []float64) {
	kernel.Softplus(values, means, z)
	kernel.Affine(curvatures, -1, means, 1)
	kernel.Mul(curvatures, curvatures, means)
}

// softmax is the link of the cross-entropy. In one output alone it is the logistic
// loss, of that output less the log-sum-exp of the others.
type softmax struct {
	logistic
	z, means, move []float64 // scratch
}

func newSoftmax(outputs int) softmax {
	return softmax{z: make([]float64, outputs), means: make([]float64, outputs), move: make([]float64, outputs)}
}

func (softmax) mean(p []float64) {
	top, sum := slices.Max(p), 0.0
	for c, z := range p {
		p[c] = math.Exp(z - top)
		sum += p[c]
	}
	for c := range p {
		p[c] /= sum
	}
}

func (softmax) probe(p []float64, second bool) {
	if clear(p); second {
		p = p[1:]
	}
	p[0] = saturated
}

// step is Newton's method, whose matrix is a diagonal less one of rank one. A long
// move is cut to its logarithm, within which the loss's curvature is bounded.
func (s softmax) step(change, p, fit []float64, weight, reach float64) (curvature float64) {
	copy(s.z, p)
	for range mostNewtonSteps {
		copy(s.means, s.z)
		s.mean(s.means)
		var moved, mass float64
		for c, mean := range s.means {
			share := 1 / (1 + reach*weight*mean)
			s.move[c], change[c] = (p[c]-s.z[c]-reach*(weight*mean-fit[c]))*share, share
			moved, mass = moved+mean*s.move[c], mass+mean*share
		}
		moved, curvature = moved/mass, 0
		for c, mean := range s.means {
			s.move[c] += (1 - change[c]) * moved
			change[c] = weight*mean*(1+s.move[c]-moved) - fit[c]
			curvature += weight * mean * (1 - mean)
		}
		span := slices.Max(s.move) - slices.Min(s.move)
		if !(span > trustedMove) {
			break
		}
		damping := math.Log1p(span) / span
		for c, move := range s.move {
			s.z[c] += damping * move
		}
	}
	return curvature
}
