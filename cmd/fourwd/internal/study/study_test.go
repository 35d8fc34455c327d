package study

import (
	"context"
	"image"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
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
			job := Job{e.Cases[0], curve.Entrants[0], 0}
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
		_, err := Repetition{e}.Run(func(job Job) (race.Run, error) {
			for _, job.Seed = range []uint64{1, 2} {
				paths[Store{}.path(job)] = true
			}
			return race.Run{Points: make([]race.Point, 1)}, nil
		})
		require.NoError(t, err)
		jobs += Repetition{e}.Jobs()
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
	results, err := Repetition{network(t, 1)}.Run(func(job Job) (race.Run, error) {
		gap := job.Entrant.Rate - 0.1
		return race.Run{Optimizer: job.Entrant.Name(), Points: []race.Point{{Loss: gap * gap}}}, nil
	})
	require.NoError(t, err)
	var names []string
	for _, outcome := range results[0].Outcomes {
		names = append(names, outcome.Runs[0].Optimizer)
	}
	assert.Equal(t, []string{"paper", "paper-single-l", "svrg", "svrg-small", "svrg-minibatch", "sgd:0.1", "adagrad:0.1", "adam:0.01", "adam-batch-1:0.01"}, names)
}

func TestThePapersCountGivesCatalystHalfTheIterations(t *testing.T) {
	for iterations, want := range map[int]int{200: 100, 22: 20} {
		results, err := Repetition{network(t, 1)}.Run(func(job Job) (race.Run, error) {
			run := race.Run{Optimizer: job.Entrant.Name(), Status: catalyst.BudgetSpent.String()}
			for k := range iterations + 1 {
				loss := -float64(k)
				if rate := job.Entrant.Rate; rate > 0 {
					loss = rate * (1 - float64(k)/21)
				}
				run.Points = append(run.Points, race.Point{Iteration: k, Passes: 7 * float64(k), Loss: loss})
			}
			return run, nil
		})
		require.NoError(t, err)
		r := results[0]
		assert.Equal(t, want, r.PaperPasses)
		for i, wantIterations := range []int{want / 2, want / 2, want} {
			assert.Equal(t, race.Point{Iteration: wantIterations, Passes: float64(want), Loss: -float64(wantIterations)}, r.Outcomes[i].Counted[0].Last())
		}
		assert.Equal(t, map[int]int{100: 14, 20: 2}[want], r.Outcomes[0].Metered[0].Last().Iteration, "at 7 passes each")
		adam := r.Outcomes[7]
		assert.Equal(t, "adam:0.01", adam.Runs[0].Optimizer)
		assert.Equal(t, map[int]string{100: "adam:0.01", 20: "adam:0.001"}[want], adam.Counted[0].Optimizer, "the rate is chosen for each count")
	}
}

func TestABudgetAsThePaperCountsEndsEachRunAtItsIteration(t *testing.T) {
	e, store := network(t, 1).Only([]string{"paper", "adam-batch-1"}), Store{Folder: t.TempDir(), Every: time.Hour}
	e.PaperPasses = 6
	results, err := Repetition{e}.Run(func(job Job) (race.Run, error) { return store.Do(t.Context(), job, quietly) })
	require.NoError(t, err)
	require.Len(t, results[0].Outcomes, 2)
	assert.Equal(t, 6, results[0].PaperPasses)
	for i, iterations := range []int{3, 6} {
		o := results[0].Outcomes[i]
		assert.Equal(t, iterations, o.Runs[0].Last().Iteration)
		assert.Equal(t, o.Runs[0].Last().Loss, o.Counted[0].Last().Loss)
	}
}

func TestOnlyCatalystGetsItsLongerBudget(t *testing.T) {
	dictionaries, err := tiny.Dictionaries("leaves", []image.Image{DeadLeaves(1)})
	require.NoError(t, err)
	_, err = Repetition(dictionaries[:1]).Run(func(job Job) (race.Run, error) {
		assert.Equal(t, job.Rows == 40 && job.Entrant.Family == "paper", job.Passes == 50)
		return race.Run{Points: make([]race.Point, 1)}, nil
	})
	require.NoError(t, err)
}

func TestLongerSCostsMorePassesForTheSameIterations(t *testing.T) {
	e, err := tiny.StudyOfS(synthetic(t, 1))
	require.NoError(t, err)
	store := Store{Folder: t.TempDir(), Every: 1 << 60}
	results, err := Repetition{e}.Run(func(job Job) (race.Run, error) { return store.Do(t.Context(), job, quietly) })
	require.NoError(t, err)
	for _, outcome := range results[0].Outcomes {
		assert.Equal(t, tiny.StudyIterations, outcome.Runs[0].Last().Iteration)
		assert.Equal(t, catalyst.Stopped.String(), outcome.Runs[0].Status)
	}
	assert.Greater(t, results[0].Outcomes[3].Runs[0].Last().Passes, results[0].Outcomes[0].Runs[0].Last().Passes)
}

func TestVersion1RecordIsRead(t *testing.T) {
	r, err := read("testdata/run-v1.json")
	require.NoError(t, err)
	assert.Equal(t, race.Point{Iteration: 1, Passes: 12, Seconds: 1.5, Loss: 0.625, GradNorm: 0.125, Extrapolated: true}, r.Last())
}

func TestUnusableRecordIsNamedAndLeftAlone(t *testing.T) {
	e, store := network(t, 1), Store{Folder: t.TempDir()}
	job := Job{e.Cases[0], e.Curves[0].Entrants[0], 0}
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
