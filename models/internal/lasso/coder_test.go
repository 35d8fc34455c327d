package lasso

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

type problem struct {
	name            string
	features, atoms int
	l1, l2          float64
	// reshape changes atom j, given the atoms before it.
	reshape func(atoms [][]float64, j int)
}

func blend(share float64) func([][]float64, int) {
	return func(atoms [][]float64, j int) {
		kernel.Axpby(atoms[j], 1-share, atoms[j], share, atoms[j/4])
	}
}

var problems = []problem{
	{"the paper's", 64, 256, 0.25, 1e-5, blend(0)},
	{"long codes", 20, 70, 0.002, 1e-5, blend(0)},
	{"more atoms in use than features", 5, 40, 0.01, 0.5, blend(0)},
	{"coherent atoms", 16, 50, 0.02, 1e-5, blend(0.9)},
	{"nearly repeated atoms", 16, 50, 0.05, 1e-5, blend(0.9999)},
	{"repeated atoms", 16, 50, 0.05, 1e-5, blend(1)},
	{"zero atoms", 9, 33, 0.1, 1e-5, func(atoms [][]float64, j int) { kernel.Scale(atoms[j], float64(j%2), atoms[j]) }},
	{"one atom", 1, 1, 0.25, 1e-5, blend(0)},
}

func unitVectors(random *rand.Rand, count, length int) [][]float64 {
	vectors := make([][]float64, count)
	for i := range vectors {
		v := make([]float64, length)
		for j := range v {
			v[j] = random.NormFloat64()
		}
		kernel.DivScalar(v, v, math.Sqrt(kernel.SumSquares(v)))
		vectors[i] = v
	}
	return vectors
}

// draw returns a dictionary, and signals of which the first is zero and the
// second an atom.
func draw[T kernel.Float](p problem, n int, seed uint64) (d, signals kernel.Matrix[T], rows []int) {
	random := rand.New(rand.NewPCG(seed, 0))
	atoms, x := unitVectors(random, p.atoms, p.features), unitVectors(random, n, p.features)
	d, signals = kernel.NewMatrix[T](p.features, p.atoms), kernel.NewMatrix[T](n, p.features)
	for j, atom := range atoms {
		p.reshape(atoms, j)
		for i, v := range atom {
			d.Row(i)[j] = T(v)
		}
	}
	clear(x[0])
	x[1] = atoms[0]
	kernel.Narrow(signals.Data, 1, slices.Concat(x...))
	return d, signals, random.Perm(n)
}

// requireOptimal checks the KKT conditions, the residual and the loss by plain loops.
func requireOptimal[T kernel.Float](t *testing.T, p problem, d kernel.Matrix[T], x []T, code *Code[T], tolerance float64) {
	alpha, residual := make([]float64, p.atoms), make([]float64, p.features)
	var loss, worst float64
	for i, j := range code.Atoms {
		require.NotZero(t, code.Weights[i])
		alpha[j] = code.Weights[i]
		loss += p.l1*math.Abs(alpha[j]) + p.l2/2*alpha[j]*alpha[j]
	}
	for i := range residual {
		residual[i] = float64(x[i])
		for j, v := range d.Row(i) {
			residual[i] -= alpha[j] * float64(v)
		}
		loss += residual[i] * residual[i] / 2
		worst = max(worst, math.Abs(residual[i]-float64(code.Residual[i])))
	}
	require.LessOrEqual(t, worst, tolerance, "the residual")
	require.InDelta(t, loss, code.Loss, tolerance)
	for j, a := range alpha {
		pull := -p.l2 * a
		for i, r := range residual {
			pull += r * float64(d.Row(i)[j])
		}
		if a == 0 {
			worst = max(worst, math.Abs(pull)-p.l1)
		} else {
			worst = max(worst, math.Abs(pull-math.Copysign(p.l1, a)))
		}
	}
	require.LessOrEqual(t, worst, tolerance, "the KKT conditions")
}

func TestCodesMeetTheKKTConditions(t *testing.T) {
	for _, set := range kernel.Sets() {
		restore := set.Use()
		for _, p := range problems {
			t.Run(set.Name+"/"+p.name, func(t *testing.T) {
				testOptimal[float32](t, p, 5e-6)
				testOptimal[float64](t, p, 1e-13)
			})
		}
		restore()
	}
}

func testOptimal[T kernel.Float](t *testing.T, p problem, tolerance float64) {
	coder := NewCoder[T](p.features, p.atoms, p.l1, p.l2)
	// Dictionaries come back, as a snapshot does; batches are long and short.
	for _, seed := range []uint64{1, 2, 1, 3} {
		d, signals, all := draw[T](p, 2*tile+3, seed)
		for _, rows := range [][]int{all, {0}, {1}, all[:2]} {
			seen := 0
			coder.Encode(d, signals, rows, func(code *Code[T]) {
				requireOptimal(t, p, d, signals.Row(rows[seen]), code, tolerance)
				seen++
			})
			require.Len(t, rows, seen)
		}
	}
}

func TestOrthonormalAtomsGiveSoftThresholding(t *testing.T) {
	identity := kernel.Dense([]float64{1, 0, 0, 0, 1, 0, 0, 0, 1}, 3, 3)
	var got Code[float64]
	NewCoder[float64](3, 3, 0.5, 1).Encode(identity, kernel.Dense([]float64{1.5, 0.4, -2.5}, 1, 3), []int{0},
		func(code *Code[float64]) { got = *code })
	assert.Equal(t, []int{2, 0}, got.Atoms)
	assert.InDeltaSlice(t, []float64{-1, 0.5}, got.Weights, 1e-15)
}

func TestOverflowShowsInTheLoss(t *testing.T) {
	p := problems[0]
	coder := NewCoder[float32](p.features, p.atoms, p.l1, p.l2)
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e30} {
		d, signals, rows := draw[float32](p, tile, 1)
		d.Data[7] = float32(bad)
		var total float64
		coder.Encode(d, signals, rows, func(code *Code[float32]) { total += code.Loss })
		assert.False(t, kernel.AllFinite([]float64{total}), "an element of %v gave %v", bad, total)
	}
}

func BenchmarkEncode(b *testing.B) {
	p := problems[0]
	d, signals, rows := draw[float32](p, 1024, 1)
	coder := NewCoder[float32](p.features, p.atoms, p.l1, p.l2)
	for _, batch := range []int{1, 15, 16, 64, 1024} {
		b.Run(fmt.Sprint("batch=", batch), func(b *testing.B) {
			var atoms int
			for i := 0; b.Loop(); i++ {
				d.Data[0] = float32(i%3) / 100 // a dictionary that the coder does not remember
				coder.Encode(d, signals, rows[i*batch%(len(rows)-batch+1):][:batch], func(c *Code[float32]) { atoms += len(c.Atoms) })
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*batch), "ns/signal")
			b.ReportMetric(float64(atoms)/float64(b.N*batch), "atoms/signal")
		})
	}
}
