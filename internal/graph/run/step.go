package run

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// do computes the value of s.
func (m *machine[T]) do(s step) {
	switch dst := m.at(s.Value); {
	case s.Op == compile.OpLiteral:
		dst[0] = T(s.A)
	case s.Op == compile.OpMask || s.Op == compile.OpNoise:
		m.draw(dst, s)
	case s.Op < compile.OpSoftplus:
		m.elementwise(dst, s)
	case s.Op < compile.OpExpand:
		m.activate(dst, s)
	case s.Op < compile.OpSum:
		m.arrange(dst, s)
	case s.Op < compile.OpLookup:
		m.contract(dst, s)
	case s.Op < compile.OpSparseRows:
		m.lookUp(dst, s)
	case s.Op < compile.OpConvolve:
		m.multiplySparse(dst, s)
	case m.bands[s.Serial] != nil:
		m.convolveByBands(dst, s)
	case s.Op < compile.OpImageGradient:
		m.slideOver(dst, s)
	case s.Op < compile.OpPooledFilterGradient:
		m.slideBack(dst, s)
	default:
		m.followWinners(dst, s)
	}
}

// draw fills dst with a dropout mask or with noise.
func (m *machine[T]) draw(dst []T, s step) {
	for i := range len(dst) / s.Width {
		var row int
		if s.PerRow {
			row = m.rows[i]
		}
		if to := dst[i*s.Width:][:s.Width]; s.Op == compile.OpMask {
			mask.Fill(to, mask.New(m.key, s.ID, s.A), row)
		} else {
			mask.Draw(to, m.sampler, m.Noises[s.ID].Distribution, m.key, s.ID, row)
		}
	}
}

func (m *machine[T]) elementwise(dst []T, s step) {
	x, y := m.at(s.Args[0]), m.at(s.Args[len(s.Args)-1])
	switch s.Op {
	case compile.OpAffine:
		kernel.Affine(dst, T(s.A), x, T(s.B))
	case compile.OpAdd:
		m.add(dst, x, y, s)
	case compile.OpMul:
		m.mul(dst, x, y, s)
	case compile.OpAddRepeated, compile.OpMulRepeated:
		m.withRepeated(dst, x, y, s)
	case compile.OpScaleShift:
		m.scaleShift(dst, s)
	case compile.OpSub:
		kernel.Sub(dst, x, y)
	case compile.OpDiv:
		kernel.Div(dst, x, y)
	case compile.OpExp:
		kernel.Exp(dst, x)
	case compile.OpLog:
		kernel.Log(dst, x)
	case compile.OpLog1p:
		kernel.Log1p(dst, x)
	case compile.OpSqrt:
		kernel.Sqrt(dst, x)
	case compile.OpUnary:
		f := compile.UnaryFunctions[s.Name]
		for i := range dst {
			dst[i] = T(f(float64(x[i])))
		}
	case compile.OpPow:
		for i := range dst {
			dst[i] = T(power(float64(x[i]), float64(y[i])))
		}
	case compile.OpLarger:
		kernel.Larger(dst, x, y)
	case compile.OpBelow:
		kernel.Below(dst, x, y)
	case compile.OpAtLeast:
		kernel.AtLeast(dst, x, y)
	}
}

func (m *machine[T]) add(dst, x, y []T, s step) {
	switch {
	case len(y) == len(dst):
		kernel.Add(dst, x, y)
	case len(y) == 1:
		kernel.Affine(dst, 1, x, y[0])
	case s.Args[1].PerRow:
		kernel.AddColumn(table(dst, s.Width), table(x, s.Width), y)
	default:
		kernel.AddRow(table(dst, s.Width), table(x, s.Width), y)
	}
}

func (m *machine[T]) mul(dst, x, y []T, s step) {
	switch {
	case len(y) == len(dst):
		kernel.Mul(dst, x, y)
	case len(y) == 1:
		kernel.Scale(dst, y[0], x)
	case s.Args[1].PerRow:
		kernel.MulColumn(table(dst, s.Width), table(x, s.Width), y)
	default:
		kernel.MulRow(table(dst, s.Width), table(x, s.Width), y)
	}
}

func (m *machine[T]) activate(dst []T, s step) {
	var slope []T
	if s.slope != nil {
		slope = m.at(s.slope)
	}
	switch x := m.at(s.Args[0]); s.Op {
	case compile.OpSoftplus:
		kernel.Softplus(dst, slope, x)
	case compile.OpSigmoid:
		kernel.Sigmoid(dst, slope, x)
	case compile.OpTanh:
		kernel.Tanh(dst, slope, x)
	case compile.OpReLU:
		kernel.ReLU(dst, slope, x, T(s.A))
	case compile.OpLogSoftmax:
		m.logSoftmax(dst, slope, x, s.N)
	}
}

// logSoftmax sets dst to the log-softmax of each group of n numbers of x, and
// softmax to its exponential.
func (m *machine[T]) logSoftmax(dst, softmax, x []T, n int) {
	if softmax == nil {
		softmax = m.spare[:len(x)]
	}
	groups := len(x) / n
	shift, total := m.column[:groups], m.column[groups:][:groups]
	logs, shares := table(dst, n), table(softmax, n)
	kernel.RowMax(shift, table(x, n))
	kernel.Scale(shift, -1, shift)
	kernel.AddColumn(logs, table(x, n), shift)
	kernel.Exp(softmax, dst)
	kernel.RowSums(total, shares)
	kernel.ScalarDiv(total, 1, total)
	kernel.MulColumn(shares, shares, total)
	kernel.Log(shift, total)
	kernel.AddColumn(logs, logs, shift)
}

// contract computes a sum, a maximum or a matrix product.
func (m *machine[T]) contract(dst []T, s step) {
	x, y := s.Args[0], s.Args[len(s.Args)-1]
	switch s.Op {
	case compile.OpSum:
		m.sumGroups(dst, s)
	case compile.OpDeviation:
		m.deviation(dst, s)
	case compile.OpMax:
		kernel.RowMax(dst, m.groups(x, s.N))
	case compile.OpSumRows:
		if m.first {
			clear(dst)
		}
		kernel.AddColumnSums(dst, m.groups(x, s.Width))
	case compile.OpProduct:
		form, columns := kernel.AB, s.N
		if s.Transposed {
			form, columns = kernel.ABt, s.K
		}
		if len(s.Args) == 2 {
			kernel.Gemm(table(dst, s.N), m.groups(x, s.K), m.groups(y, columns), form, 1, 0)
		} else {
			kernel.GemmBias(table(dst, s.N), m.groups(x, s.K), m.groups(s.Args[1], columns), form, m.at(y))
		}
	case compile.OpBatched:
		m.multiplyEach(dst, m.at(x), m.at(y), s)
	case compile.OpMulOuter:
		kernel.MulOuter(dst, m.at(x), m.at(s.Args[1]), m.at(y))
	case compile.OpOuter:
		kernel.Gemm(kernel.Dense(dst, s.K, s.N), m.groups(x, s.K), m.groups(y, s.N), kernel.AtB, 1, m.kept(s))
	}
}

func (m *machine[T]) multiplyEach(dst, x, y []T, s step) {
	for ; len(dst) > 0; dst, x, y = dst[s.M*s.N:], x[s.M*s.K:], y[s.K*s.N:] {
		left, form := kernel.Dense(x, s.M, s.K), kernel.AB
		if s.Transposed {
			left, form = kernel.Dense(x, s.K, s.M), kernel.AtB
		}
		kernel.Gemm(kernel.Dense(dst, s.M, s.N), left, kernel.Dense(y, s.K, s.N), form, 1, 0)
	}
}

// power is math.Pow, with a short cut for a square and for its derivative.
func power(x, y float64) float64 {
	switch y {
	case 1:
		return x
	case 2:
		return x * x
	}
	return math.Pow(x, y)
}
