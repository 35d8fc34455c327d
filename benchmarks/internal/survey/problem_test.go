package survey

import (
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

func build(t *testing.T, l *problem.Library, s problem.Spec) *problem.Problem {
	t.Helper()
	p, err := l.Build(s)
	require.NoError(t, err, s)
	return p
}

func drawOne(t *testing.T, family problem.Family, seed uint64) problem.Spec {
	t.Helper()
	s, err := problem.Draw(family, seed)
	require.NoError(t, err)
	return s
}

func TestBaseFamilyCoversItsRanges(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(300) {
		s := drawOne(t, problem.Base, seed)
		assert.True(t, s.Rows >= 500 && s.Rows <= 4000 && s.Dimensions <= 6, s)
		assert.True(t, len(s.Hidden) <= 5 && slices.Min(s.Hidden) >= 6 && slices.Max(s.Hidden) <= 48, s)
		for _, name := range []string{string(s.Source), string(s.Scaling), string(s.Activation), string(s.Loss)} {
			seen[name] = true
		}
	}
	assert.Len(t, seen, 6+4+5+3)
}

// The plain loss and the library share no code, so each checks the other.
func TestLossesAreThoseOfTheGraph(t *testing.T) {
	for seed := range uint64(40) {
		s := drawOne(t, problem.Wide, seed)
		s.Source, s.Dimensions, s.Rows, s.Scaling = []problem.Source{problem.Wave, problem.Ring, problem.Teacher}[seed%3], 4, 400, problem.Standard
		p := build(t, problem.NewLibrary(), s)
		require.Equal(t, p, build(t, problem.NewLibrary(), s), "one spec is one problem")
		m := p.Model(8)
		require.Equal(t, p.Start, m.Weights())
		result, err := m.Fit(t.Context(), append(m.Validation(), optimizer.WithMaxPasses(8), optimizer.WithWorkers(1))...)
		require.NoError(t, err, s)
		got, tolerance := p.Losses(m.Weights()), 1e-3
		assert.InEpsilon(t, result.ValidationLoss, got.HeldOut, tolerance, s)
		if s.Dropout > 0 {
			tolerance = 0.3 // the masks differ
		}
		assert.InEpsilon(t, result.Loss, got.Train, tolerance, s)
	}
}

func TestKindsChangeTheRows(t *testing.T) {
	s := problem.Spec{Source: problem.Wave, Dimensions: 2, Rows: 4000, Scaling: problem.MinMax, Loss: problem.Squared}
	of := func(kind problem.Kind) problem.Rows {
		s.Kind = kind
		return build(t, problem.NewLibrary(), s).Train
	}
	assert.InDelta(t, 1, slices.Max(of("").X), 1e-6)
	assert.Less(t, slices.Max(of("").Y), 2.0)
	assert.Greater(t, slices.Max(of(problem.HeavyFeatures).X), 20.0)
	assert.Greater(t, slices.Max(of(problem.HeavyTargets).Y), 5.0)
	assert.Equal(t, of("").X, of(problem.Autoencoder).Y)
	s.Loss, s.Positives = problem.Logistic, 0.05
	assert.InDelta(t, 0.05, (floats.Sum(of(problem.Imbalanced).Y)/4000+1)/2, 0.015)
}

func TestFilesHaveTheirShapes(t *testing.T) {
	if os.Getenv("FOURWD_DATA") == "" || testing.Short() {
		t.Skip("needs FOURWD_DATA and a second")
	}
	l := problem.NewLibrary()
	for source, widths := range map[problem.Source][]int{problem.Covtype: {54, 7}, problem.Magic: {10, 2}, problem.A8a: {123, 2}, problem.Wine: {11, 6}, problem.Madelon: {500, 2}, problem.MNIST: {784, 10}} {
		s := problem.Spec{Source: source, Rows: 1000, Scaling: problem.Raw, Loss: problem.Softmax}
		assert.Equal(t, widths, build(t, l, s).Widths, source)
		s.Loss = problem.Logistic
		assert.InDelta(t, 0, floats.Sum(build(t, l, s).Train.Y)/1000, 0.6, "%s has both signs", source)
	}
}
