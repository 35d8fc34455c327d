package mask

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Family is a kind of distribution, numbered as Gorgonia numbers them.
type Family uint8

// The families, and what A and B of a [Distribution] mean in each.
const (
	Uniform  Family = iota // the lower and the upper bound
	Gaussian               // the mean and the standard deviation
	Binomial               // the trials, and the probability of a success
)

// Distribution is what a random node draws from.
type Distribution struct {
	Family Family
	A, B   float64
}

// Sampler draws the numbers of random nodes. One goroutine may use it at a time.
type Sampler struct {
	source rand.PCG
	random *rand.Rand
}

// NewSampler returns a sampler. All samplers give the same draws.
func NewSampler() *Sampler {
	s := &Sampler{}
	s.random = rand.New(&s.source)
	return s
}

// Draw fills dst with one row's numbers. node counts the random nodes as [New]
// counts the dropout nodes, and a value that has no rows is row 0, as in [Fill].
func Draw[T float32 | float64](dst []T, s *Sampler, from Distribution, key uint64, node, row int) {
	seed := nodeSeed(^key, node)
	s.source.Seed(seed, mix(seed+uint64(row)*golden))
	for i := range dst {
		dst[i] = T(s.next(from))
	}
}

func (s *Sampler) next(from Distribution) float64 {
	switch from.Family {
	case Uniform:
		return from.A + (from.B-from.A)*s.random.Float64()
	case Gaussian:
		return from.A + from.B*s.random.NormFloat64()
	}
	return distuv.Binomial{N: math.Trunc(from.A), P: from.B, Src: &s.source}.Rand()
}
