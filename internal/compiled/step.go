package compiled

import (
	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// do computes the value of s.
func (m *machine[T]) do(s step) {
	switch dst := m.at(s.value); {
	case s.op == opLiteral:
		dst[0] = T(s.a)
	case s.op == opMask || s.op == opNoise:
		m.draw(dst, s)
	case s.op < opSoftplus:
		m.elementwise(dst, s)
	case s.op < opExpand:
		m.activate(dst, s)
	case s.op < opSum:
		m.arrange(dst, s)
	case s.op < opLookup:
		m.contract(dst, s)
	case s.op < opSparseRows:
		m.lookUp(dst, s)
	case s.op < opConvolve:
		m.multiplySparse(dst, s)
	case m.bands[s.serial] != nil:
		m.convolveByBands(dst, s)
	case s.op < opImageGradient:
		m.slideOver(dst, s)
	case s.op < opPooledFilterGradient:
		m.slideBack(dst, s)
	default:
		m.followWinners(dst, s)
	}
}

// draw fills dst with a dropout mask or with noise.
func (m *machine[T]) draw(dst []T, s step) {
	for i := range len(dst) / s.width {
		var row int
		if s.perRow {
			row = m.rows[i]
		}
		if to := dst[i*s.width:][:s.width]; s.op == opMask {
			mask.Fill(to, mask.New(m.key, s.id, s.a), row)
		} else {
			mask.Draw(to, m.sampler, m.noises[s.id].Distribution, m.key, s.id, row)
		}
	}
}

func (m *machine[T]) elementwise(dst []T, s step) {
	x, y := m.at(s.args[0]), m.at(s.args[len(s.args)-1])
	switch s.op {
	case opAffine:
		kernel.Affine(dst, T(s.a), x, T(s.b))
	case opAdd:
		m.add(dst, x, y, s)
	case opMul:
		m.mul(dst, x, y, s)
	case opAddRepeated, opMulRepeated:
		m.withRepeated(dst, x, y, s)
	case opScaleShift:
		m.scaleShift(dst, s)
	case opSub:
		kernel.Sub(dst, x, y)
	case opDiv:
		kernel.Div(dst, x, y)
	case opExp:
		kernel.Exp(dst, x)
	case opLog:
		kernel.Log(dst, x)
	case opLog1p:
		kernel.Log1p(dst, x)
	case opSqrt:
		kernel.Sqrt(dst, x)
	case opUnary:
		f := unaryFunctions[s.name]
		for i := range dst {
			dst[i] = T(f(float64(x[i])))
		}
	case opPow:
		for i := range dst {
			dst[i] = T(power(float64(x[i]), float64(y[i])))
		}
	case opLarger:
		kernel.Larger(dst, x, y)
	case opBelow:
		kernel.Below(dst, x, y)
	case opAtLeast:
		kernel.AtLeast(dst, x, y)
	}
}

func (m *machine[T]) add(dst, x, y []T, s step) {
	switch {
	case len(y) == len(dst):
		kernel.Add(dst, x, y)
	case len(y) == 1:
		kernel.Affine(dst, 1, x, y[0])
	case s.args[1].perRow:
		kernel.AddColumn(table(dst, s.width), table(x, s.width), y)
	default:
		kernel.AddRow(table(dst, s.width), table(x, s.width), y)
	}
}

func (m *machine[T]) mul(dst, x, y []T, s step) {
	switch {
	case len(y) == len(dst):
		kernel.Mul(dst, x, y)
	case len(y) == 1:
		kernel.Scale(dst, y[0], x)
	case s.args[1].perRow:
		kernel.MulColumn(table(dst, s.width), table(x, s.width), y)
	default:
		kernel.MulRow(table(dst, s.width), table(x, s.width), y)
	}
}

func (m *machine[T]) activate(dst []T, s step) {
	var slope []T
	if s.slope != nil {
		slope = m.at(s.slope)
	}
	switch x := m.at(s.args[0]); s.op {
	case opSoftplus:
		kernel.Softplus(dst, slope, x)
	case opSigmoid:
		kernel.Sigmoid(dst, slope, x)
	case opTanh:
		kernel.Tanh(dst, slope, x)
	case opReLU:
		kernel.ReLU(dst, slope, x, T(s.a))
	case opLogSoftmax:
		m.logSoftmax(dst, slope, x, s.n)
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
	x, y := s.args[0], s.args[len(s.args)-1]
	switch s.op {
	case opSum:
		m.sumGroups(dst, s)
	case opDeviation:
		m.deviation(dst, s)
	case opMax:
		kernel.RowMax(dst, m.groups(x, s.n))
	case opSumRows:
		if m.first {
			clear(dst)
		}
		kernel.AddColumnSums(dst, m.groups(x, s.width))
	case opProduct:
		form, columns := kernel.AB, s.n
		if s.transposed {
			form, columns = kernel.ABt, s.k
		}
		if len(s.args) == 2 {
			kernel.Gemm(table(dst, s.n), m.groups(x, s.k), m.groups(y, columns), form, 1, 0)
		} else {
			kernel.GemmBias(table(dst, s.n), m.groups(x, s.k), m.groups(s.args[1], columns), form, m.at(y))
		}
	case opBatched:
		m.multiplyEach(dst, m.at(x), m.at(y), s)
	case opMulOuter:
		kernel.MulOuter(dst, m.at(x), m.at(s.args[1]), m.at(y))
	case opOuter:
		kernel.Gemm(kernel.Dense(dst, s.k, s.n), m.groups(x, s.k), m.groups(y, s.n), kernel.AtB, 1, m.kept(s))
	}
}

func (m *machine[T]) multiplyEach(dst, x, y []T, s step) {
	for ; len(dst) > 0; dst, x, y = dst[s.m*s.n:], x[s.m*s.k:], y[s.k*s.n:] {
		left, form := kernel.Dense(x, s.m, s.k), kernel.AB
		if s.transposed {
			left, form = kernel.Dense(x, s.k, s.m), kernel.AtB
		}
		kernel.Gemm(kernel.Dense(dst, s.m, s.n), left, kernel.Dense(y, s.k, s.n), form, 1, 0)
	}
}
