package loops

import (
	"math"
	"math/rand/v2"
	"slices"
)

func normal(rng *rand.Rand, n int, scale float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = scale * rng.NormFloat64()
	}
	return values
}

func (l *loop) normal(n int, scale float64) []float64 { return normal(l.rng, n, scale) }

// teacher returns a random two-layer function of rows, with some noise.
func (l *loop) teacher(inputs, outputs int, noise float64) func(x []float64) []float64 {
	const units = 8
	first, second := normal(l.truth, units*inputs, 1.5/math.Sqrt(float64(inputs))), normal(l.truth, outputs*units, 0.5)
	return func(x []float64) []float64 {
		hidden := apply(first, x, inputs)
		for i, h := range hidden {
			hidden[i] = math.Tanh(h)
		}
		return l.noisy(apply(second, hidden, units), noise)
	}
}

// apply multiplies each row of x by the matrix with the given rows.
func apply(matrix, x []float64, width int) (y []float64) {
	for row := range slices.Chunk(x, width) {
		for weights := range slices.Chunk(matrix, width) {
			var sum float64
			for j, w := range weights {
				sum += w * row[j]
			}
			y = append(y, sum)
		}
	}
	return y
}

func (l *loop) noisy(values []float64, noise float64) []float64 {
	for i := range values {
		values[i] += noise * l.rng.NormFloat64()
	}
	return values
}

// oneHot marks the largest score in each row.
func oneHot(scores []float64, classes int) []float64 {
	marks := make([]float64, len(scores))
	for i := 0; i < len(scores); i += classes {
		row := scores[i : i+classes]
		marks[i+slices.Index(row, slices.Max(row))] = 1
	}
	return marks
}

// positive replaces each score by 1 if it is above zero, and otherwise by 0.
func positive(scores []float64) []float64 {
	for i, s := range scores {
		scores[i] = max(0, math.Copysign(1, s))
	}
	return scores
}
