package optimizer

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // Gorgonia's tape would spend a third of the time collecting a tiny heap
	m.Run()
}

// A promise is one that the manual makes. It is given a function that builds its subject afresh.
type promise struct {
	name    string
	applies func(k kind, w way) bool // nil for all
	check   func(t *testing.T, fresh func() *subject, w way)
}

func inFit(_ kind, w way) bool  { return !w.loop }
func inLoop(_ kind, w way) bool { return w.loop }

var promises = []promise{
	{"the result describes the weights, within the budget", nil, resultIsTrue},
	{"the observer sees a short run's progress", nil, observerSeesProgress},
	{"a stopped run keeps what it has learnt", nil, stopKeepsProgress},
	{"a cancelled run keeps what it has learnt, and resumes exactly", inFit, cancelKeepsProgress},
	{"a checkpoint resumes on the other evaluator", inFit, checkpointChangesEvaluator},
	{"a saved solver resumes as it stood", inLoop, solverResumes},
	{"early stopping restores the whole model", nil, earlyStoppingRestores},
	{"what can converge does", func(k kind, w way) bool { return k.convex && w.name != "online" && !w.regularised() }, converges},
}

// TestPromises runs every promise on every kind of model, in every way of training.
func TestPromises(t *testing.T) {
	for _, p := range promises {
		for _, k := range kinds {
			for _, w := range ways {
				if p.applies == nil || p.applies(k, w) {
					t.Run(p.name+"/"+k.name+"/"+w.name, func(t *testing.T) {
						p.check(t, func() *subject { return newSubject(t, k) }, w)
					})
				}
			}
		}
	}
}

// requireUnusedStill checks that the weights whose gradient is always zero have their starting values.
func (s *subject) requireUnusedStill(start []float64) {
	s.Helper()
	weights := valuesOf(s.params...)
	for _, j := range s.unused {
		if weights[j] != start[j] {
			require.Failf(s, "an unused weight moved", "weight %d went from %v to %v", j, start[j], weights[j])
		}
	}
}

func resultIsTrue(t *testing.T, fresh func() *subject, w way) {
	for _, budget := range []float64{4, 20} {
		s := fresh()
		start, untrained := valuesOf(s.params...), s.machineLoss(0)
		result := s.train(w, WithMaxPasses(budget))
		s.requireLoss(result.Loss)
		if !w.regularised() {
			s.requireUnusedStill(start)
		}
		require.Less(t, result.Loss, untrained)
		require.LessOrEqual(t, result.Passes, budget*(1+1e-9))
		if result.Status == catalyst.BudgetSpent {
			require.Greater(t, result.Passes, budget-1.01)
		}
		if w.name == "online" {
			require.InDelta(t, budget*subjectBatches, s.step, 1)
		}
	}
}

func observerSeesProgress(t *testing.T, fresh func() *subject, w way) {
	s := fresh()
	var seen []catalyst.Iteration
	result := s.train(w, WithMaxPasses(10), WithObserver(func(it catalyst.Iteration) bool {
		if seen = append(seen, it); !w.loop {
			s.requireLoss(it.Loss)
		}
		return true
	}))
	if result.Status == catalyst.BudgetSpent {
		require.GreaterOrEqual(t, len(seen), 3)
	}
	for i, it := range seen[1:] {
		require.Equal(t, i+1, it.Index)
		require.GreaterOrEqual(t, it.Passes, seen[i].Passes)
		require.Less(t, it.Passes-seen[i].Passes, map[bool]float64{false: 5, true: 6.5}[w.loop])
		if !w.loop && !w.regularised() {
			require.LessOrEqual(t, it.Loss, seen[i].Loss)
		}
	}
	if !w.loop { // watching changes no step, and can only find a lower point on the way
		unwatched := fresh().train(w, WithMaxPasses(10))
		require.Equal(t, unwatched.Passes, result.Passes)
		require.LessOrEqual(t, result.Loss, unwatched.Loss)
		require.Equal(t, seen[len(seen)-1].Loss, result.Loss)
	}
}

// requireMostOfTheGain checks that a loss is nearer to the end of an unbroken run than to its start.
func requireMostOfTheGain(t *testing.T, untrained, end, loss float64) {
	t.Helper()
	require.Less(t, loss-end, 0.4*(untrained-end))
}

func stopKeepsProgress(t *testing.T, fresh func() *subject, w way) {
	s := fresh()
	untrained, whole := s.machineLoss(0), fresh().train(w, WithMaxPasses(10))
	result := s.train(w, WithMaxPasses(10), WithObserver(func(it catalyst.Iteration) bool { return it.Passes < 6 }))
	s.requireLoss(result.Loss)
	requireMostOfTheGain(t, untrained, whole.Loss, result.Loss)
}

// cancelled runs Fit with a checkpoint until its context has been asked that share as often as in a whole run.
func cancelled(fresh func() *subject, w way, budget, share float64) (s *subject, result Result, path string) {
	s = fresh()
	whole := &fuse{Context: s.Context(), length: math.MaxInt}
	_, err := s.solver(w, WithMaxPasses(budget), WithWorkers(1)).Fit(whole, s.cost, s.params)
	require.NoError(s, err)
	s, path = fresh(), filepath.Join(s.TempDir(), "run")
	result, err = s.solver(w, WithMaxPasses(budget), WithWorkers(1), WithCheckpoint(path)).Fit(&fuse{Context: s.Context(), length: int(share * float64(whole.asked))}, s.cost, s.params)
	require.ErrorIs(s, err, context.Canceled)
	require.Equal(s, catalyst.Canceled, result.Status)
	return s, result, path
}

func cancelKeepsProgress(t *testing.T, fresh func() *subject, w way) {
	for _, budget := range []float64{8, 20} {
		unbroken := fresh()
		untrained, whole := unbroken.machineLoss(0), unbroken.train(w, WithMaxPasses(budget))
		s, cut, path := cancelled(fresh, w, budget, 0.8)
		s.requireLoss(cut.Loss)
		requireMostOfTheGain(t, untrained, whole.Loss, cut.Loss)

		// What is on disk is all that a killed run leaves.
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		s = fresh()
		first := s.train(w, WithMaxPasses(budget), WithCheckpoint(path), stopAt(0))
		s.requireLoss(first.Loss)
		requireMostOfTheGain(t, untrained, whole.Loss, first.Loss)
		if whole.Algorithm == "MISO in Catalyst" { // which is saved between outer iterations only
			require.GreaterOrEqual(t, first.Iterations, cut.Iterations)
		} else {
			require.Greater(t, first.Passes, 0.85*cut.Passes-2)
		}

		require.NoError(t, os.WriteFile(path, content, 0o600))
		s = fresh()
		resumed := s.train(w, WithMaxPasses(budget), WithCheckpoint(path))
		resumed.Seconds = whole.Seconds
		require.Equal(t, whole, resumed)
		require.Equal(t, valuesOf(unbroken.params...), valuesOf(s.params...))
	}
}

// other returns the same way on the other evaluator.
func (w way) other() way {
	for _, name := range []string{w.name + " on the tape", w.name[:max(len(w.name)-len(" on the tape"), 0)]} {
		if i := slices.IndexFunc(ways, func(o way) bool { return o.name == name }); i >= 0 {
			return ways[i]
		}
	}
	if !w.loop {
		w.options = append(slices.Clone(w.options), WithTape())
	}
	return w
}

func checkpointChangesEvaluator(t *testing.T, fresh func() *subject, w way) {
	_, cut, path := cancelled(fresh, w, 8, 0.8)
	untrained := fresh().machineLoss(0)
	var first *catalyst.Iteration
	s := fresh()
	result := s.train(w.other(), WithMaxPasses(20), WithCheckpoint(path), WithObserver(func(it catalyst.Iteration) bool {
		if first == nil {
			first = &it
			s.requireLoss(it.Loss)
		}
		return true
	}))
	require.NotEqual(t, cut.Evaluator, result.Evaluator)
	requireMostOfTheGain(t, untrained, cut.Loss, first.Loss)
	require.LessOrEqual(t, result.Loss, first.Loss)
	s.requireLoss(result.Loss)
}

// reopen returns a subject and a solver that go on from these, as another process would.
func (s *subject) reopen(fresh func() *subject, solver *Solver, w way, options func(*subject) []Option) (*subject, *Solver) {
	path := filepath.Join(s.TempDir(), "weights")
	require.NoError(s, SaveWeights(path, s.params...))
	state, err := solver.MarshalBinary()
	require.NoError(s, err)
	next := fresh()
	next.step, solver = s.step, next.solver(w, options(next)...)
	require.NoError(s, LoadWeights(path, next.params...))
	require.NoError(s, solver.UnmarshalBinary(state))
	return next, solver
}

func solverResumes(t *testing.T, fresh func() *subject, w way) {
	budget := func(*subject) []Option { return []Option{WithMaxPasses(12)} }
	stop := func(*subject) []Option { return []Option{stopAt(2)} }
	for _, options := range []func(*subject) []Option{budget, stop} {
		s := fresh()
		solver := s.solver(w, options(s)...)
		s.loop(solver, 3)
		before := solver.Result()
		s, solver = s.reopen(fresh, solver, w.other(), options)
		s.loop(solver, 5000)
		ended, weights := solver.Result(), valuesOf(s.params...)
		require.GreaterOrEqual(t, ended.Passes, before.Passes)
		require.NotEqual(t, catalyst.Running, ended.Status)
		require.Empty(t, ended.Note)

		s, solver = s.reopen(fresh, solver, w.other(), options)
		for range 3 {
			s.loop(solver, 1)
			require.Equal(t, ended, solver.Result())
			s.requireWeights(weights, 0)
		}
	}
}

func earlyStoppingRestores(t *testing.T, fresh func() *subject, w way) {
	s := fresh()
	lowest := math.Inf(1)
	result := s.train(w, append(s.data(WithValidation, 1), WithPatience(2), WithMaxPasses(40), WithObserver(func(catalyst.Iteration) bool {
		if !w.loop && !s.kind.random {
			lowest = min(lowest, s.machineLoss(1))
		}
		return true
	}))...)
	require.LessOrEqual(t, result.ValidationLoss, lowest*(1+1e-6))
	if s.norm != nil { // before any more runs move its statistics
		require.NoError(t, s.norm.SetTraining(false))
		var hidden [8]float64
		x, first := s.rows[s.x](0, subjectRows).Data().([]float64), valuesOf(s.params[0])
		for i := range subjectRows * 5 * 8 {
			hidden[i%8] += x[i/8] * first[i%40] / subjectRows
		}
		mean, _ := s.norm.Stats()
		require.InDeltaSlice(t, hidden[:], mean.Data(), 1e-9)
		require.NoError(t, s.norm.SetTraining(true))
	}
	s.requireLoss(result.Loss)
	s.vm = G.NewTapeMachine(s.graph.ExactSubgraphRoots(s.cost), map[bool][]G.VMOpt{true: {G.EvalMode()}}[s.kind.random]...)
	require.InEpsilon(t, s.machineLoss(1), result.ValidationLoss, 1e-6)
}

func converges(t *testing.T, fresh func() *subject, w way) {
	s, none := fresh(), func(*subject) []Option { return nil }
	start, solver := valuesOf(s.params...), s.solver(w)
	if w.loop {
		s.loop(solver, 5000)
	} else {
		solver = s.solver(w, WithMaxPasses(3000))
		_, _ = solver.Fit(t.Context(), s.cost, s.params)
	}
	result := solver.Result()
	require.Contains(t, []catalyst.Status{catalyst.Converged, catalyst.PrecisionLimit}, result.Status)
	require.Less(t, result.GradNorm, 1e-6)
	s.requireLoss(result.Loss)
	s.requireUnusedStill(start)
	if w.loop {
		weights := valuesOf(s.params...)
		s, solver = s.reopen(fresh, solver, w, none)
		s.loop(solver, 1)
		require.Equal(t, result.Status, solver.Result().Status)
		s.requireWeights(weights, 0)
	}
}
