package optimizer

import (
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

const classes = 4

// newClassifier is a float32 ReLU net on rows that it can separate, so that its
// logits grow without end. logits makes them from the hidden layer.
func newClassifier(t *testing.T, logits func(m *model, hidden *G.Node) *G.Node) *model {
	const rows, units = 96, 12
	d, m := newTable(7, rows), newInputs(t, G.Float32, rows)
	oneHot := make([]float64, rows*classes)
	for i := range rows {
		class := 0
		for bit, x := range d.x[i*features:][:2] {
			if x > 0 {
				class += 1 << bit
			}
		}
		oneHot[i*classes+class] = 1
	}
	require.NoError(t, G.Let(m.y, dense(G.Float32, d.y, rows))) // unused, but the machine loads it
	m.y = G.NewMatrix(m.x.Graph(), G.Float32, G.WithName("classes"), G.WithValue(dense(G.Float32, oneHot, rows, classes)))
	require.NoError(t, G.Let(m.x, dense(G.Float32, d.x, rows, features)))
	m.params = nil
	z := logits(m, must(G.Rectify(must(G.Mul(m.x, m.weights("first", features, units))))))
	m.cost = must(G.Neg(must(G.Mean(must(G.HadamardProd(must(G.Log(must(G.SoftMax(z)))), m.y))))))
	return m
}

func lastLayer(m *model, hidden *G.Node) *G.Node {
	product := must(G.Mul(hidden, m.weights("last", hidden.Shape()[1], classes)))
	return must(G.BroadcastAdd(product, m.weights("bias", 1, classes), nil, []byte{0}))
}

// machineLoss runs Gorgonia's own machine.
func (m *model) machineLoss() float64 {
	vm := G.NewTapeMachine(m.cost.Graph())
	defer vm.Close()
	require.NoError(m, vm.RunAll())
	return float64(m.cost.Value().Data().(float32))
}

func TestGorgoniasSoftmaxSurvivesACloseFit(t *testing.T) {
	for name, logits := range map[string]func(*model, *G.Node) *G.Node{
		"biased": lastLayer,
		"transposed": func(m *model, hidden *G.Node) *G.Node {
			return must(G.Mul(hidden, must(G.Transpose(m.weights("last", classes, hidden.Shape()[1])))))
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, options := range [][]Option{nil, {WithTape(), WithMaxPasses(1000)}} {
				m := newClassifier(t, logits)
				result, err := New(options...).Fit(t.Context(), m.cost, m.params)
				require.NoError(t, err)
				require.Less(t, result.Loss, 1e-3)
				require.InDelta(t, result.Loss, m.machineLoss(), 1e-5)
			}
			for _, solver := range []*Solver{New(), New(WithOnline())} {
				m := newClassifier(t, logits)
				for range 200 {
					m.steps(solver, 1)
					require.Less(t, m.cost.Value().Data().(float32), float32(1))
				}
				require.Less(t, m.cost.Value().Data().(float32), float32(1e-3))
				require.Zero(t, valuesOf(m.params[1])[0], "the first class's logit is not held at 0")
			}
		})
	}
}

func TestSoftmaxWeightsThatCannotShiftAreLeft(t *testing.T) {
	const weight = 1e-3
	for name, c := range map[string]struct {
		logits  func(*model, *G.Node) *G.Node
		penalty string
	}{
		"a penalty in the cost": {lastLayer, "graph"},
		"WithL2":                {lastLayer, "option"},
		"a scale for each class": {logits: func(m *model, hidden *G.Node) *G.Node {
			scales := G.NewConstant(tensor.New(tensor.WithShape(1, classes), tensor.WithBacking([]float32{1, 2, 3, 4})))
			return must(G.BroadcastHadamardProd(lastLayer(m, hidden), m.x.Graph().AddNode(scales), nil, []byte{0}))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			m, options := newClassifier(t, c.logits), []Option{WithMaxPasses(20)}
			last := m.params[1]
			switch c.penalty {
			case "graph":
				m.cost = must(G.Add(m.cost, must(G.Mul(must(G.Sum(must(G.Square(last)))), G.NewConstant(float32(weight))))))
			case "option":
				options = append(options, WithL2(weight))
			}
			result, err := New(options...).Fit(t.Context(), m.cost, m.params)
			require.NoError(t, err)
			want := m.machineLoss()
			for _, w := range valuesOf(m.params...) {
				if c.penalty == "option" {
					want += weight / 2 * w * w
				}
			}
			require.InEpsilon(t, want, result.Loss, 1e-4)
			require.NotZero(t, valuesOf(last)[0])
		})
	}
}
