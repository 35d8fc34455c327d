package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

// A reference takes step t = 1, 2, … from x, and asks for the gradient where it likes.
type reference func(t float64, x []float64, gradient func(at []float64) []float64)

// follow checks a rule against a reference on one block, on a noisy bowl.
func follow(t *testing.T, newRule func(*engine.Problem[float64]) Rule[float64], rows, cols int, rate float64, step reference) {
	t.Helper()
	blocks := layout.New[float64]([]layout.Block{{Rows: rows, Cols: cols}})
	rule := newRule(&engine.Problem[float64]{Layout: blocks, Penalties: prox.New(blocks, nil)})
	random := rand.New(rand.NewPCG(1, 2))
	got, want := make([]float64, rows*cols), make([]float64, rows*cols)
	for k := range 45 {
		noise := normal(random, rows*cols)
		gradient := func(at []float64) []float64 {
			g := slices.Clone(noise)
			for j := range g {
				g[j] += float64(1+j%3) * (at[j] - 2)
			}
			return g
		}
		rule.Step(got, gradient(rule.GradientPoint(got)), rate)
		step(float64(k+1), want, gradient)
		require.InDeltaSlice(t, want, got, 1e-7, "%d×%d, step %d", rows, cols, k+1)
	}
	assert.Greater(t, floats.Sum(got)/float64(len(got)), 0.2, "it has moved towards the minimum")
}

func normal(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for j := range values {
		values[j] = random.NormFloat64()
	}
	return values
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

// mix adds y to the running mean x.
func mix(x, y mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Apply(func(i, j int, v float64) float64 { return 0.95*v + (1-0.95)*y.At(i, j) }, x)
	return &sum
}

func plainAdam(size int, rate, beta1, beta2, epsilon float64) reference {
	m, v := make([]float64, size), make([]float64, size)
	return func(t float64, x []float64, gradient func([]float64) []float64) {
		for j, g := range gradient(x) {
			m[j], v[j] = beta1*m[j]+(1-beta1)*g, beta2*v[j]+(1-beta2)*g*g
			x[j] -= rate * m[j] / (1 - math.Pow(beta1, t)) / (math.Sqrt(v[j]/(1-math.Pow(beta2, t))) + epsilon)
		}
	}
}

// eigenvectors returns them as columns, the largest eigenvalue's first.
func eigenvectors(c *mat.Dense) *mat.Dense {
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(c, mat.SVDFull)
	svd.UTo(&u)
	return &u
}

// powerStep returns the next eigenvectors, and the permutation that sorted q's columns first.
func powerStep(c, q *mat.Dense) (next, sorting *mat.Dense) {
	n, values := q.RawMatrix().Rows, product(q.T(), c, q)
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	sort.Slice(order, func(i, j int) bool { return values.At(order[i], order[i]) > values.At(order[j], order[j]) })
	next, sorting = new(mat.Dense), mat.NewDense(n, n, nil)
	for to, from := range order {
		sorting.Set(from, to, 1)
	}
	var qr mat.QR
	qr.Factorize(product(c, q, sorting))
	qr.QTo(next)
	return next, sorting
}

// The sides differ by at most one, or the first gradient would leave the eigenvectors open.
func TestSOAPFollowsItsPaper(t *testing.T) {
	const rate, beta = 0.05, 0.95
	for _, shape := range [][2]int{{5, 5}, {4, 5}, {6, 5}, {2, 1}} {
		rows, cols := shape[0], shape[1]
		left, right := mat.NewDense(rows, rows, nil), mat.NewDense(cols, cols, nil)
		m, v := mat.NewDense(rows, cols, nil), mat.NewDense(rows, cols, nil)
		var ql, qr *mat.Dense
		follow(t, SOAP, rows, cols, rate, func(t float64, x []float64, gradient func([]float64) []float64) {
			g := mat.NewDense(rows, cols, gradient(x))
			left, right = mix(left, product(g, g.T())), mix(right, product(g.T(), g))
			if t--; t == 0 {
				ql, qr = eigenvectors(left), eigenvectors(right)
				return
			}
			m = mix(m, g)
			rotated, n, weight := product(ql.T(), g, qr), product(ql.T(), m, qr), 1-math.Pow(beta, t)
			v.Apply(func(i, j int, old float64) float64 { return beta*old + (1-beta)*math.Pow(rotated.At(i, j), 2) }, v)
			n.Apply(func(i, j int, mean float64) float64 { return mean / weight / (math.Sqrt(v.At(i, j)/weight) + 1e-8) }, n)
			floats.AddScaled(x, -rate, product(ql, n, qr.T()).RawMatrix().Data)
			if int(t)%10 == 0 {
				var byRow, byColumn *mat.Dense
				ql, byRow = powerStep(left, ql)
				qr, byColumn = powerStep(right, qr)
				v = product(byRow.T(), v, byColumn)
			}
		})
	}
	adam := plainAdam(4, rate, beta, beta, 1e-8)
	follow(t, SOAP, 1, 4, rate, func(t float64, x []float64, gradient func([]float64) []float64) {
		if t > 1 {
			adam(t-1, x, gradient)
		}
	})
}

// The reference applies the polynomial to the singular values themselves.
func TestMuonFollowsItsDefinition(t *testing.T) {
	const rate = 0.1
	for _, shape := range [][2]int{{4, 4}, {3, 7}, {7, 3}} {
		rows, cols := shape[0], shape[1]
		m := mat.NewDense(rows, cols, nil)
		follow(t, Muon, rows, cols, rate, func(_ float64, x []float64, gradient func([]float64) []float64) {
			g := mat.NewDense(rows, cols, gradient(x))
			m = mix(m, g)
			var svd mat.SVD
			var u, v mat.Dense
			svd.Factorize(mix(m, g), mat.SVDThin)
			svd.UTo(&u)
			svd.VTo(&v)
			values := svd.Values(nil)
			floats.Scale(1/(floats.Norm(values, 2)+1e-7), values)
			for range 5 {
				for i, s := range values {
					values[i] = 3.4445*s - 4.7750*s*s*s + 2.0315*math.Pow(s, 5)
				}
			}
			step := product(&u, mat.NewDiagDense(len(values), values), v.T())
			floats.AddScaled(x, -rate*math.Sqrt(max(1, float64(cols)/float64(rows))), step.RawMatrix().Data)
		})
	}
	follow(t, Muon, 1, 4, rate, plainAdam(4, rate, 0.9, 0.95, 1e-10))
	follow(t, Muon, 4, 1, rate, plainAdam(4, rate/2, 0.9, 0.95, 1e-10))
}

func TestScheduleFreeFollowsItsPaper(t *testing.T) {
	const size, rate = 6, 0.1
	y, z, v, sum := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	follow(t, ScheduleFree, 2, 3, rate, func(t float64, x []float64, gradient func([]float64) []float64) {
		for j := range y {
			y[j] = 0.1*z[j] + 0.9*x[j]
		}
		for j, g := range gradient(y) {
			v[j] = 0.999*v[j] + 0.001*g*g
			z[j] -= rate * g / (math.Sqrt(v[j]/(1-math.Pow(0.999, t))) + 1e-8)
			sum[j] += z[j]
			x[j] = sum[j] / t
		}
	})
}

func TestProdigyFollowsItsPaper(t *testing.T) {
	const size, rate = 6, 0.8
	m, v, s := make([]float64, size), make([]float64, size), make([]float64, size)
	d, r, beta := 1e-6, 0.0, math.Sqrt(0.999)
	follow(t, Prodigy, 2, 3, rate, func(_ float64, x []float64, gradient func([]float64) []float64) {
		grad := gradient(x)
		r = beta*r - (1-beta)*rate*d*d*floats.Dot(grad, x) // x₀ is zero
		for j, g := range grad {
			m[j], v[j] = 0.9*m[j]+0.1*d*g, 0.999*v[j]+0.001*d*d*g*g
			s[j] = beta*s[j] + (1-beta)*rate*d*d*g
			x[j] -= rate * d * m[j] / (math.Sqrt(v[j]) + d*1e-8)
		}
		d = max(d, r/floats.Norm(s, 1))
	})
}

func TestOrthonormalizerIsAQRDecompositionAtAnyRank(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{2, 31, 32, 33, 100} {
		for _, rank := range []int{1, n / 2, n} {
			a := product(mat.NewDense(n, rank, normal(random, n*rank)), mat.NewDense(rank, n, normal(random, n*rank)))
			a.SetRow(n/2, make([]float64, n))
			o, q := newOrthonormalizer[float64](n), kernel.NewMatrix[float64](n, n)
			copy(o.rows.Data, a.RawMatrix().Data)
			o.run(q)
			basis := mat.NewDense(n, n, q.Data)
			gram, triangle := product(basis, basis.T()), product(a, basis.T())
			var worst float64
			for i := range n {
				worst = max(worst, math.Abs(gram.At(i, i)-1))
				for j := range i {
					worst = max(worst, math.Abs(gram.At(j, i)), math.Abs(triangle.At(j, i)))
				}
			}
			assert.Less(t, worst, 1e-10, "%d rows of rank %d", n, rank)
		}
	}
}

func TestFrameMakesTheFirstGradientDiagonalAndLeavesALongSideAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, b := range []layout.Block{{Rows: 3, Cols: 40}, {Rows: 40, Cols: 3}} {
		for _, longest := range []int{40, 39} {
			f, given := newFrame[float64](b, longest), normal(random, b.Size())
			g := kernel.Dense(slices.Clone(given), b.Rows, b.Cols)
			f.start(g, 1)
			f.enter(g)
			large := slices.DeleteFunc(slices.Clone(g.Data), func(v float64) bool { return math.Abs(v) < 1e-9 })
			assert.Len(t, large, map[int]int{40: 3, 39: b.Size()}[longest])
			f.leave(g)
			assert.InDeltaSlice(t, given, g.Data, 1e-12)
		}
	}
}
