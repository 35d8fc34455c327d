package problem

import (
	"fmt"
	"math/rand/v2"
)

// Family is a distribution of problems.
type Family string

const (
	// Base is small dense networks in float32, on tables and simple patterns.
	Base Family = "base"
	// Wide is the base family, changed in the way of one [Kind].
	Wide Family = "wide"
)

// Kind is how a problem of the wide family departs from the base family.
type Kind string

// The kinds.
const (
	WideInputs    Kind = "wide inputs"
	Deep          Kind = "deep"
	Autoencoder   Kind = "autoencoder"    // the targets are the scaled features
	HeavyFeatures Kind = "heavy features" // each row is multiplied by a Pareto factor
	HeavyTargets  Kind = "heavy targets"  // Pareto noise is added to each target
	Imbalanced    Kind = "imbalanced"
	Penalized     Kind = "penalized"
	Double        Kind = "float64"
	Linear        Kind = "linear"
	WithDropout   Kind = "dropout"
)

// Kinds are taken in turn by the seeds, so that any ten in a row hold each once.
var Kinds = []Kind{WideInputs, Deep, Autoencoder, HeavyFeatures, HeavyTargets, Imbalanced, Penalized, Double, Linear, WithDropout}

// Each use of a seed has its own stream, so that a change to one leaves the others.
const (
	specStream = iota
	rowStream
	weightStream
	maskStream
	streams
)

func (s Spec) random(stream uint64) *rand.Rand {
	key := [32]byte{byte(stream)}
	if s.Family == Wide {
		key[0] += streams
	}
	for i := range 8 {
		key[1+i] = byte(s.Seed >> (8 * i))
	}
	return rand.New(rand.NewChaCha8(key))
}

// Draw returns the family's problem of that seed. It reads no data.
func Draw(family Family, seed uint64) (Spec, error) {
	if family != Base && family != Wide {
		return Spec{}, fmt.Errorf("there is no family %q; choose %s or %s", family, Base, Wide)
	}
	s := Spec{Family: family, Seed: seed}
	r := s.random(specStream)
	s.drawSource(r, Covtype, Magic, A8a, Wine, Wave, Ring)
	s.Rows = between(r, 500, 4000)
	s.Scaling = oneOf(r, Standard, MinMax, Standard20, Raw)
	s.Hidden = layers(r, between(r, 1, 5), 6, 48)
	s.Activation = oneOf(r, ReLU, Tanh, Sigmoid, Softplus, LeakyReLU)
	s.Loss = oneOf(r, Logistic, Squared, Softmax)
	s.Gain = oneOf(r, 0.1, 1, 3)
	if family == Wide {
		s.widen(r, Kinds[seed%uint64(len(Kinds))])
	}
	if s.Source == Wine {
		const wineRows = 1599
		s.Rows = min(s.Rows, wineRows*4/5)
	}
	return s, nil
}

// widen changes a base problem to that kind. The dearer kinds get fewer rows or units.
func (s *Spec) widen(r *rand.Rand, kind Kind) {
	switch s.Kind = kind; kind {
	case WideInputs:
		s.drawSource(r, MNIST, MNIST, Madelon, Teacher)
		s.Rows, s.Hidden = between(r, 500, 1500), layers(r, between(r, 1, 3), 12, 32)
	case Deep:
		s.Rows, s.Hidden = between(r, 500, 2000), layers(r, between(r, 6, 10), 8, 32)
	case Autoencoder:
		s.drawSource(r, Covtype, Magic, A8a, Wine)
		outer := between(r, 12, 32)
		s.Rows, s.Hidden = between(r, 500, 2000), []int{outer, between(r, 2, 8), outer}
		s.Scaling, s.Loss = oneOf(r, Standard, MinMax), Squared
	case HeavyTargets:
		s.Loss = Squared
	case Imbalanced:
		s.drawSource(r, Covtype, Magic, A8a, Wave, Ring)
		s.Rows, s.Positives, s.Loss = between(r, 2000, 4000), oneOf(r, 0.01, 0.02, 0.05), oneOf(r, Logistic, Softmax)
	case Penalized:
		s.drawPenalty(r)
	case Double:
		s.Rows, s.Float64 = between(r, 500, 2000), true
	case Linear:
		s.drawSource(r, Covtype, Magic, A8a, Wine, Madelon, MNIST)
		s.Rows, s.Hidden = between(r, 500, 1500), nil
		if r.IntN(2) == 0 {
			s.drawPenalty(r)
		}
	case WithDropout:
		s.Hidden, s.Dropout = layers(r, between(r, 1, 3), 16, 48), oneOf(r, 0.1, 0.3, 0.5)
	}
}

func (s *Spec) drawSource(r *rand.Rand, among ...Source) {
	switch s.Source = oneOf(r, among...); s.Source {
	case Wave, Ring:
		s.Dimensions = between(r, 1, 6)
	case Teacher:
		s.Dimensions = between(r, 200, 600)
	default:
		s.Dimensions = 0
	}
}

// drawPenalty draws L1, L2 or the elastic net.
func (s *Spec) drawPenalty(r *rand.Rand) {
	l1, l2 := oneOf(r, 1e-5, 1e-4, 1e-3), oneOf(r, 1e-4, 1e-3, 1e-2)
	weights := oneOf(r, [2]float64{l1, 0}, [2]float64{0, l2}, [2]float64{l1, l2})
	s.L1, s.L2 = weights[0], weights[1]
}

func layers(r *rand.Rand, depth, fewest, most int) []int {
	units := make([]int, depth)
	for i := range units {
		units[i] = between(r, fewest, most)
	}
	return units
}

func between(r *rand.Rand, low, high int) int { return low + r.IntN(high-low+1) }

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }
