package zoo

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A draw returns the next row's inputs and targets.
type draw = func() (x, y []float32)

// generated draws count rows to train on, and a quarter as many to hold out.
func generated(count int, begin func(r *rand.Rand) draw) source {
	return sync.OnceValue(func() (d data) {
		next := begin(rand.New(rand.NewPCG(1, 2)))
		take := func(count int) (r rows) {
			for range count {
				x, y := next()
				r.x, r.y, d.inputs, d.outputs = append(r.x, x...), append(r.y, y...), len(x), len(y)
			}
			return r
		}
		d.train = take(count)
		d.heldOut = take(count / 4)
		return d
	})
}

func normals(r *rand.Rand, count int, deviation float64) []float32 {
	values := make([]float32, count)
	for i := range values {
		values[i] = float32(deviation * r.NormFloat64())
	}
	return values
}

// taught has normal features, and targets that observe makes of a small tanh network's output.
func taught(count int, observe func(r *rand.Rand, signal float64) float64) source {
	const features, units = 16, 32
	return generated(count, func(r *rand.Rand) draw {
		in, out := normals(r, units*features, 2.5/math.Sqrt(features)), normals(r, units, 1.2/math.Sqrt(units))
		return func() (x, y []float32) {
			x, signal := normals(r, features, 1), 0.0
			for j, weight := range out {
				signal += float64(weight) * math.Tanh(kernel.Dot(x, in[j*features:]))
			}
			return x, []float32{float32(observe(r, signal))}
		}
	})
}

func counts() source {
	return taught(50_000, func(r *rand.Rand, signal float64) float64 {
		return distuv.Poisson{Lambda: math.Exp(signal), Src: r}.Rand()
	})
}

func noisyValues() source {
	return taught(20_000, func(r *rand.Rand, signal float64) float64 { return signal + 0.5*r.NormFloat64() })
}

// The size of each of the factorisation's tables.
const members, rank = 3000, 8

// ratings are noisy entries of a matrix of low rank.
func ratings() source {
	return generated(200_000, func(r *rand.Rand) draw {
		factors := normals(r, 2*members*rank, math.Pow(rank, -0.25))
		return func() (x, y []float32) {
			user, item := r.IntN(members), r.IntN(members)
			rating := kernel.Dot(factors[user*rank:][:rank], factors[(members+item)*rank:]) + 0.3*r.NormFloat64()
			return []float32{float32(user), float32(item)}, []float32{float32(rating)}
		}
	})
}

// markedSums is the adding problem: of eight values, each beside a mark, sum the two that are marked.
func markedSums() source {
	const length = 8
	return generated(8000, func(r *rand.Rand) draw {
		return func() (x, y []float32) {
			x, y = make([]float32, 2*length), normals(r, 1, 0.1)
			for i, t := range r.Perm(length) {
				if x[2*t] = float32(r.NormFloat64()); i < 2 {
					x[2*t+1], y[0] = 1, y[0]+x[2*t]
				}
			}
			return x, y
		}
	})
}
