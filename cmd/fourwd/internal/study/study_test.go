package study

import (
	"context"
	"image"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/race"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

var tiny = Plan{Sizes: []Size{{20, 90, 30, 0}, {40, 90, 30, 50}, {80, 90, 30, 0}}, StudyRows: 20, StudyIterations: 4, Seed: 1}

func synthetic(t *testing.T, seed uint64) Labelled {
	set, err := dataset.Synthetic[float32](30, 3, 2, seed)
	require.NoError(t, err)
	return Labelled{set, "synthetic", set.Labels[0], dataset.Standard}
}

func network(t *testing.T, seed uint64) Experiment {
	e, err := tiny.Network("network", synthetic(t, seed))
	require.NoError(t, err)
	return e
}

func quietly(float64) {}

func withoutSeconds(run race.Run) race.Run {
	run.Points = slices.Clone(run.Points)
	for i := range run.Points {
		run.Points[i].Seconds = 0
	}
	return run
}

func TestStoppedRunGoesOnToTheSameCurve(t *testing.T) {
	// With fewer patches than atoms, the start is already the optimum.
	plan := Plan{Sizes: []Size{{Rows: 300, Dictionary: 25}}, Seed: 1}
	dictionaries, err := plan.Dictionaries("leaves", []image.Image{DeadLeaves(1)})
	require.NoError(t, err)
	for _, e := range []Experiment{network(t, 1), dictionaries[1]} {
		for _, curve := range []Curve{e.Curves[0], e.Curves[len(e.Curves)-1]} {
			job := Job{e.Cases[0], curve.Entrants[0]}
			whole, err := Store{Folder: t.TempDir(), Every: 1 << 60}.Do(t.Context(), job, quietly)
			require.NoError(t, err)
			require.Greater(t, len(whole.Points), 2)

			store, shown := Store{Folder: t.TempDir()}, 0
			ctx, cancel := context.WithCancel(t.Context())
			_, err = store.Do(ctx, job, func(float64) {
				if shown++; shown == 2 {
					cancel()
				}
			})
			cancel()
			require.ErrorIs(t, err, context.Canceled)
			store.Every = 1 << 60
			resumed, err := store.Do(t.Context(), job, func(share float64) { assert.Greater(t, share, 1/job.Passes-1e-9) })
			require.NoError(t, err)
			assert.Equal(t, withoutSeconds(whole), withoutSeconds(resumed), "%s, %s", e.Name, curve.Label)

			again, err := store.Do(t.Context(), job, func(float64) { t.Error("a finished run was repeated") })
			require.NoError(t, err)
			assert.Equal(t, resumed, again)
		}
	}
}

func TestJobsThatDifferShareNoFile(t *testing.T) {
	study, err := tiny.StudyOfS(synthetic(t, 1))
	require.NoError(t, err)
	paths, jobs := map[string]bool{}, 0
	for _, e := range []Experiment{network(t, 1), network(t, 2), study} {
		_, err := e.Run(func(job Job) (race.Run, error) {
			paths[Store{Seed: 1}.path(job)], paths[Store{Seed: 2}.path(job)] = true, true
			return race.Run{Points: make([]race.Point, 1)}, nil
		})
		require.NoError(t, err)
		jobs += e.Jobs()
	}
	assert.Len(t, paths, 2*jobs)
}

func TestSizesStopAtTheDataWhichIsLeftUnscaled(t *testing.T) {
	data := synthetic(t, 1)
	e, err := tiny.Network("network", data)
	require.NoError(t, err)
	require.Len(t, e.Cases, 2)
	assert.Equal(t, 30, e.Cases[1].Rows)
	assert.Equal(t, synthetic(t, 1).X, data.X)
}

func TestEachCurveIsItsBestRate(t *testing.T) {
	outcomes, err := network(t, 1).Run(func(job Job) (race.Run, error) {
		gap := job.Entrant.Rate - 0.1
		return race.Run{Optimizer: job.Entrant.Name(), Points: []race.Point{{Loss: gap * gap}}}, nil
	})
	require.NoError(t, err)
	var names []string
	for _, outcome := range outcomes[:7] {
		names = append(names, outcome.Run.Optimizer)
	}
	assert.Equal(t, []string{"paper", "svrg", "svrg-small", "svrg-minibatch", "sgd:0.1", "adagrad:0.1", "adam:0.01"}, names)
}

func TestOnlyCatalystGetsItsLongerBudget(t *testing.T) {
	dictionaries, err := tiny.Dictionaries("leaves", []image.Image{DeadLeaves(1)})
	require.NoError(t, err)
	_, err = dictionaries[0].Run(func(job Job) (race.Run, error) {
		assert.Equal(t, job.Rows == 40 && job.Entrant.Family == "paper", job.Passes == 50)
		return race.Run{Points: make([]race.Point, 1)}, nil
	})
	require.NoError(t, err)
}

func TestLongerSCostsMorePassesForTheSameIterations(t *testing.T) {
	e, err := tiny.StudyOfS(synthetic(t, 1))
	require.NoError(t, err)
	store := Store{Folder: t.TempDir(), Every: 1 << 60}
	outcomes, err := e.Run(func(job Job) (race.Run, error) { return store.Do(t.Context(), job, quietly) })
	require.NoError(t, err)
	for _, outcome := range outcomes {
		assert.Equal(t, tiny.StudyIterations, outcome.Run.Last().Iteration)
		assert.Equal(t, catalyst.Stopped.String(), outcome.Run.Status)
	}
	assert.Greater(t, outcomes[3].Run.Last().Passes, outcomes[0].Run.Last().Passes)
}

func TestVersion1RecordIsRead(t *testing.T) {
	r, err := read("testdata/run-v1.json")
	require.NoError(t, err)
	assert.Equal(t, race.Point{Iteration: 1, Passes: 12, Seconds: 1.5, Loss: 0.625, GradNorm: 0.125, Extrapolated: true}, r.Last())
}

func TestUnusableRecordIsNamedAndLeftAlone(t *testing.T) {
	e, store := network(t, 1), Store{Folder: t.TempDir()}
	job := Job{e.Cases[0], e.Curves[0].Entrants[0]}
	for _, content := range []string{`{"version":1,"sta`, `{"version":2}`, `{"version":1,"status":"converged"}`, `{"version":1,"state":"AAAA"}`} {
		require.NoError(t, os.WriteFile(store.path(job), []byte(content), 0o600))
		_, err := store.Do(t.Context(), job, quietly)
		assert.ErrorContains(t, err, store.path(job))
		assert.ErrorContains(t, err, "delete it")
		after, err := os.ReadFile(store.path(job))
		require.NoError(t, err)
		assert.Equal(t, content, string(after))
	}
}
