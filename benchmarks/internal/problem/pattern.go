package problem

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// A pool holds the rows from which a problem takes its own.
type pool struct {
	x        []float32
	features int
	labels   []label
	classes  int
}

// A label is a row's target under each loss.
type label struct {
	positive bool
	class    int
	value    float64
}

// generate makes a pool of that many rows for a source that has no file.
func (s Spec) generate(r *rand.Rand, rows int) *pool {
	if s.Source != Teacher {
		return s.pattern(r, rows)
	}
	set := bench.Must(dataset.Synthetic[float64](rows, s.Dimensions, 0, r.Uint64()))
	return newPool(set.X, bench.Must(set.NumericLabels()))
}

// pattern draws points from the cube [−2, 2]ᵈ. Their values are a noisy sine of
// the distance along one direction for a wave, or from the origin for rings.
func (s Spec) pattern(r *rand.Rand, rows int) *pool {
	const noise = 0.1
	direction := make([]float64, s.Dimensions)
	for j := range direction {
		direction[j] = r.NormFloat64()
	}
	floats.Scale(1/floats.Norm(direction, 2), direction)
	frequency, phase := 2+2*r.Float64(), 2*math.Pi*r.Float64()
	x, values := make([]float64, rows*s.Dimensions), make([]float64, rows)
	for i := range values {
		point := x[i*s.Dimensions:][:s.Dimensions]
		for j := range point {
			point[j] = 4*r.Float64() - 2
		}
		distance := floats.Dot(point, direction)
		if s.Source == Ring {
			distance = floats.Norm(point, 2)
		}
		values[i] = math.Sin(frequency*distance+phase) + noise*r.NormFloat64()
	}
	return newPool(x, values)
}

// newPool makes the values above their mean positive, and cuts them into three
// classes at half a standard deviation from it.
func newPool(x, values []float64) *pool {
	p := &pool{x: convert[float32](x), features: len(x) / len(values), classes: 3}
	mean, deviation := stat.MeanStdDev(values, nil)
	for _, v := range values {
		class := 1 + max(-1, min(1, math.Round((v-mean)/deviation)))
		p.labels = append(p.labels, label{v > mean, int(class), v})
	}
	return p
}
