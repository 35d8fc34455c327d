package run

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

var _ interface {
	catalyst.Compact[float32]
	catalyst.Columnar[float32]
} = (*Linear[float32])(nil)

// linearModels gives the length of the code of each model that is linear.
var linearModels = map[string]int{
	"logistic regression": 1, "line": 1, "summed squares": 2, "dot of residuals": 1, "hinge with lasso": 1,
	"rows as columns": 3, "column of ones": 1, "log of softmax": 5, "log of softmax and epsilon": 5,
	"softmax by hand": 5, "flattened images": 3, "weighted means of columns": 5, "integer inputs": 1,
	"two sources and an offset": 2, "summed products of dropped features": 1,
}

var moreLinearModels = []model{
	{"two sources and an offset", trustGradient, func(s *sketch) *G.Node {
		first := must(G.Add(must(G.Mul(must(G.Tanh(s.input(4))), s.param(4, 2))), s.input(2)))
		second := must(G.Mul(s.constant(3), must(G.Mul(s.input(3), must(G.Transpose(s.param(2, 3)))))))
		return s.ridge(meanSquare(must(G.Sigmoid(s.biased(must(G.Sub(first, second)))))), s.params[0], s.param(2))
	}},
	{"summed products of dropped features", trustNothing, func(s *sketch) *G.Node {
		products := must(G.BroadcastHadamardProd(must(G.Dropout(s.input(6), 0.3)), s.param(6), nil, []byte{0}))
		return meanSquare(must(G.Sub(must(G.Sum(products, 1)), s.input())))
	}},
}

func TestLinearModels(t *testing.T) {
	for _, m := range append(moreLinearModels, models...) {
		t.Run(m.name, func(t *testing.T) {
			s := newSketch[float64](1, 100) // so that the data is more than one tile
			p, x := build[float64](t, s, m.cost(s))
			l := p.Linear()
			if linearModels[m.name] == 0 {
				require.Nil(t, l)
				return
			}
			require.NotNil(t, l)
			require.Equal(t, linearModels[m.name], l.CodeLen())
			verifyCodes(t, p, l, x)
			for _, n := range []int{s.data.Len, s.data.Len, 257} {
				s.data.Len = n
				p.SetKey(s.Uint64())
				require.NoError(t, p.Refresh())
				verifyColumns(t, s, p, l, x)
			}
		})
	}
}

// verifyCodes checks that two rows' codes give the difference of their gradients.
func verifyCodes(t *testing.T, p *Program[float64], l *Linear[float64], x []float64) {
	t.Helper()
	want, got, code := make([]float64, len(x)), make([]float64, len(x)), make([]float64, l.CodeLen())
	difference, decoded := make([]float64, len(x)), make([]float64, len(x))
	for row, scale := range map[int]float64{3: 2, 8: -2} {
		p.Eval(want, x, []int{row})
		require.NoError(t, l.Encode(got, code, x, row))
		require.Equal(t, want, got)
		l.AddDecoded(decoded, scale, code, row)
		for i, g := range want {
			difference[i] += scale * g
		}
	}
	requireClose(t, difference, decoded, 1e-12, "decoded gradients")
}

func verifyColumns(t *testing.T, s *sketch, p *Program[float64], l *Linear[float64], x []float64) {
	t.Helper()
	require.NoError(t, l.Track(x))
	want, got := make([]float64, len(x)), make([]float64, len(x))
	for moved := range x {
		x[moved] += s.NormFloat64() / 10
		l.Move(moved, x[moved])
		p.Eval(want, x, firstRows(s.data.Len))
		for j := range got {
			got[j] = l.Partial(j)
		}
		requireClose(t, want, got, 1e-11, "partial derivatives")
	}
	assert.Zero(t, testing.AllocsPerRun(2, func() {
		l.Move(0, x[0])
		l.Partial(0)
	}))
}
