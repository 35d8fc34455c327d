package loops

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// requireLearning trains each program for a fraction of its Steps.
func requireLearning(t *testing.T, programs []program, divisor int) {
	for _, p := range programs {
		t.Run(p.name, func(t *testing.T) {
			score := func(steps int) float64 {
				p.steps = steps
				o, err := p.run(1, solverloop.Tape, fourwd)
				if errors.Is(err, errNoData) {
					t.Skip(err)
				}
				require.NoError(t, errors.Join(err, o.stepErr))
				return o.Score
			}
			trained := score(max(p.steps/divisor, 60))
			require.Less(t, trained, 0.9*score(0))
		})
	}
}

func TestThePlainProgramsTrain(t *testing.T) { requireLearning(t, plainPrograms, 20) }

func TestTheUnusualProgramsTrain(t *testing.T) { requireLearning(t, unusualPrograms, 3) }

type refusing struct{}

func (refusing) Step([]G.ValueGrad) error { return errors.New("refused") }

func TestTroubleIsCounted(t *testing.T) {
	p := program{"valley", 3, rosenbrock}
	var c comparison
	for _, newSolver := range []solverMaker{
		func(...optimizer.Option) G.Solver { return refusing{} },
		func(...optimizer.Option) G.Solver { return G.NewVanillaSolver(G.WithLearnRate(math.MaxFloat64)) },
		adam(0.01),
	} {
		c.addRivals(rivals{outcome{Score: 24.2}, outcome{Score: 20, Seconds: 1}, outcome{Score: 10, Seconds: 1}})
		c.addOurs(p.run(1, solverloop.Tape, newSolver))
	}
	assert.Contains(t, c.row(p), "| 20 | 10 | 24.2 | 2.42 |")
	assert.Equal(t, "not finite", figure(c.ours[1]))
	assert.True(t, c.lost())
	assert.Contains(t, c.row(p), "| 1 diverged, 1 with an error |")
	assert.EqualError(t, c.firstErr, "refused")
}

func TestKeptResultsAreReused(t *testing.T) {
	s := settings{only: "Rosenbrock", keep: filepath.Join(t.TempDir(), "adam.json"), first: 1, seeds: 1, factor: 0.01, all: true}
	var out strings.Builder
	s.report(&out)
	r := rivalsOf(bench.OpenCache[rivals](s.keep), program{"Rosenbrock; no data", 20, func(*loop) { t.Fatal("Adam ran again") }}, 1)
	assert.InDelta(t, 24.2, r.Untrained.Score, 1e-9)
	assert.Contains(t, out.String(), figure(r.Fast.Score))

	require.NoError(t, os.WriteFile(s.keep, []byte("notes"), 0o666))
	assert.ErrorContains(t, bench.Try(func() { s.report(&out) }), "delete it")
}

func TestTheSurveyCountsALoopOfEachKind(t *testing.T) {
	var out strings.Builder
	settings{first: 1, seeds: len(kinds), sets: 1, factor: 1}.reportSurvey(&out)
	assert.Contains(t, out.String(), "| All | 10 |")
	assert.NotRegexp(t, `error: [^<]`, out.String())
}
