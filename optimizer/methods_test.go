package optimizer

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// descent is an inner method of the user's own.
type descent struct{ calls *int }

func (descent) Kappa(lipschitz float64, _ int) float64 { return lipschitz / 10 }

func (d descent) Solve(p *catalyst.Subproblem[float64], z []float64, epochs float64) error {
	*d.calls++
	grad := make([]float64, len(z))
	for range 4 * int(math.Ceil(epochs)) {
		if _, err := p.Eval(grad, z, count(p.Len())); err != nil {
			return err
		}
		for j := range z {
			z[j] -= grad[j] / (2*p.Lipschitz[0] + p.Kappa[0])
		}
	}
	return nil
}

func TestEveryMethodTrainsInFitAndStep(t *testing.T) {
	d, calls := newTable(1, 24), 0
	rate := WithSettings(func(s *catalyst.Settings[float64]) { s.Rate, s.BatchSize = 0.1, 12 })
	cases := map[string][]Option{
		"paper":    {WithPaperSchedule()},
		"theory":   {WithSchedule(catalyst.Theory), WithMethod(catalyst.Gradient)},
		"baseline": {WithScheme(catalyst.BareMinibatch)},
		"SGD":      {WithMethod(catalyst.SGD), rate},
		"Adam":     {rate, WithSettings(func(s *catalyst.Settings[float64]) { s.Method = catalyst.Adam })},
		"own":      {WithSettings(func(s *catalyst.Settings[float64]) { s.Inner = descent{&calls} })},
	}
	for _, method := range []catalyst.Method{catalyst.SVRG, catalyst.SAGA, catalyst.Gradient, catalyst.Coordinate} {
		for _, scheme := range []catalyst.Scheme{catalyst.Adaptive, catalyst.Basic, catalyst.Bare} {
			cases[fmt.Sprint(scheme, method)] = []Option{WithScheme(scheme), WithMethod(method)}
		}
	}
	for name, options := range cases {
		t.Run(name, func(t *testing.T) {
			m := newLinear(t, G.Float64, 8)
			_, err := m.fit(d, append(options, WithMaxPasses(3000), WithTolerance(1e-3))...)
			require.NoError(t, err)
			m.requireWeights(d.ridge(0), 0.1)

			m = newLinear(t, G.Float64, 8)
			m.epochs(New(options...), d, 300, newRand())
			m.requireWeights(d.ridge(0), 0.1)
		})
	}
	require.Positive(t, calls)
}

func TestPenaltiesMeetTheirOptimalityConditions(t *testing.T) {
	d := newTable(2, 64)
	for name, train := range map[string]func(*model, ...Option) Result{
		"Fit": func(m *model, options ...Option) Result {
			result, err := m.fit(d, options...)
			require.NoError(m, err)
			return result
		},
		"Step": func(m *model, options ...Option) Result {
			solver := New(append(options, WithEpochSteps(4))...)
			m.cycle(solver, d)
			return solver.Result()
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := newLinear(t, G.Float64, 16)
			result := train(m, WithL2(0.7))
			w := d.ridge(0.7)
			m.requireWeights(w, 1e-5)
			require.InEpsilon(t, d.lossAt(w)+0.35*(w[0]*w[0]+w[1]*w[1]+w[2]*w[2]), result.Loss, 1e-9)

			m = newLinear(t, G.Float64, 16)
			train(m, WithL2(0.7), WithPenalty(catalyst.Penalty{}, m.w))
			m.requireWeights(d.ridge(0), 1e-5)

			_, slopes := d.loss(make([]float64, features))
			l1 := 0.8 * max(math.Abs(slopes[0]), math.Abs(slopes[1]), math.Abs(slopes[2]))
			m = newLinear(t, G.Float64, 16)
			train(m, WithL1(l1))
			requireStationary(t, d, valuesOf(m.w), l1, math.Inf(1))
			require.Contains(t, valuesOf(m.w), 0.0)

			m = newLinear(t, G.Float64, 16)
			train(m, WithPenalty(catalyst.Box(-0.3, 0.3)))
			requireStationary(t, d, valuesOf(m.w), 0, 0.3)
		})
	}
}

// requireStationary checks w against the loss plus l1·‖w‖₁, within ±bound.
func requireStationary(t *testing.T, d table, w []float64, l1, bound float64) {
	t.Helper()
	_, grad := d.loss(w)
	for j, g := range grad {
		switch {
		case w[j] == 0:
			require.LessOrEqual(t, math.Abs(g), l1)
		case math.Abs(w[j]) >= bound:
			require.Equal(t, bound, math.Abs(w[j]))
			require.Negative(t, g*w[j])
		default:
			require.InDelta(t, -math.Copysign(l1, w[j]), g, 1e-4)
		}
	}
}

func TestTheResultNamesTheAlgorithm(t *testing.T) {
	for _, c := range []struct {
		kind   int
		way    way
		option Option
		want   string
	}{
		{0, ways[0], nil, "Newton in 4WD-Catalyst"},
		{0, ways[1], nil, "SVRG in 4WD-Catalyst"},
		{0, ways[2], nil, "online Catalyst"},
		{0, ways[3], nil, "SVRG in 4WD-Catalyst"},
		{1, ways[0], nil, "MISO in Catalyst"},
		{1, ways[0], WithL1(1e-3), "sparse proximal Newton"},
		{2, ways[0], nil, "SVRG in 4WD-Catalyst"},
		{2, ways[0], WithMethod(catalyst.Adam), "Adam"},
		{2, ways[3], WithPaperSchedule(), "SVRG in the Adaptive scheme, on the Paper schedule"},
	} {
		result := newSubject(t, kinds[c.kind]).train(c.way, c.option, WithMaxPasses(20))
		require.Equal(t, c.want, result.Algorithm)
		require.Empty(t, result.Note)
	}
	given := WithSettings(func(s *catalyst.Settings[float64]) { s.Lipschitz = []float64{1} })
	for _, w := range ways {
		require.Contains(t, newSubject(t, kinds[0]).train(w, given, WithMaxPasses(3)).Note, "Lipschitz has no effect")
	}
}

func TestFitSavesAndResumesInMemory(t *testing.T) {
	var state func() []byte
	keep := WithSettings(func(s *catalyst.Settings[float64]) {
		if s.Save = func(latest func() []byte) error { state = latest; return nil }; state != nil {
			s.Resume = state()
		}
	})
	whole, s := newSubject(t, kinds[2]), newSubject(t, kinds[2])
	whole.train(ways[0], WithMaxPasses(40))
	s.train(ways[0], WithMaxPasses(40), keep, stopAt(2))
	require.Equal(t, 2, newSubject(t, kinds[2]).train(ways[0], WithMaxPasses(40), keep, stopAt(0)).Iterations)
	s.train(ways[0], WithMaxPasses(40), keep)
	s.requireWeights(valuesOf(whole.params...), 0)
	s.bind(0)
	require.ErrorContains(t, s.try(New(keep)), "Fit only")
}

func TestAFitWhoseBudgetHoldsNoIterationSaysSo(t *testing.T) {
	d := newTable(1, 640)
	fit := func(options ...Option) (note string, moved bool) {
		m := newLinear(t, G.Float64, 32)
		start := valuesOf(m.params...)
		result, err := m.fit(d, options...)
		require.NoError(t, err)
		return result.Note, !slices.Equal(start, valuesOf(m.params...))
	}
	note, _ := fit(WithPaperSchedule(), WithTape(), WithMaxPasses(20))
	require.Contains(t, note, "costs a batch of 32")
	for _, options := range [][]Option{nil, {WithPaperSchedule()}, {WithHoldout(0.1)}, {WithMethod(catalyst.Adam)}} {
		for _, budget := range []float64{0.01, 0.3, 1, 3, 100} {
			note, moved := fit(append(options, WithMaxPasses(budget))...)
			if strings.Contains(note, "nothing was learnt") {
				require.False(t, moved, "%d options, %g passes", len(options), budget)
				require.Less(t, budget, 100.0)
			}
		}
	}
}
