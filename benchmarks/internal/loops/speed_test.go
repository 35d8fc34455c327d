package loops

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/machine"
)

// A watched machine reports after each run.
type watched struct {
	G.VM
	ran func()
}

func (w watched) RunAll() error {
	defer w.ran()
	return w.VM.RunAll()
}

// course returns the costs of each run of a program's first turns, and whether they are random.
func course(t *testing.T, p program, newVM solverloop.Machine, newSolver solverMaker) (costs []float64, random bool) {
	l := p.start(1, func(g *G.ExprGraph, options ...G.VMOpt) G.VM {
		vm, found := newVM(g, options...), analysis.Costs(g.AllNodes())
		random = random || slices.ContainsFunc(found, analysis.HasDropout) || slices.ContainsFunc(found, analysis.HasNoise)
		return watched{vm, func() {
			for _, cost := range found {
				costs = append(costs, 0)
				require.NoError(t, compile.ReadInto(costs[len(costs)-1:], cost))
			}
			if ours, ok := vm.(*machine.Machine); ok {
				name, reason := ours.Evaluator()
				require.Equal(t, "compiled", name, reason)
			}
		}}
	}, newSolver)
	for step := range 12 {
		l.turn(step)
	}
	require.NoError(t, l.stepErr)
	return costs, random
}

func TestEveryProgramTakesTheSameCourseOnTheCompiledMachine(t *testing.T) {
	for _, p := range programs {
		t.Run(p.name, func(t *testing.T) {
			for _, newSolver := range []solverMaker{adam(0.01), fourwd} {
				var want []float64
				if err := bench.Try(func() { want, _ = course(t, p, solverloop.Tape, newSolver) }); errors.Is(err, errNoData) {
					t.Skip(err)
				}
				got, random := course(t, p, suite.Compiled, newSolver)
				require.Len(t, got, len(want))
				if random { // the draws differ, so only the first costs are alike
					require.InDelta(t, 0, math.Log(got[0]/want[0]), 1)
				} else {
					require.InEpsilonSlice(t, want, got, 0.01)
				}
			}
		})
	}
}

func TestSpeedIsReported(t *testing.T) {
	var out strings.Builder
	settings{only: "Rosenbrock", first: 1, seeds: 1, factor: 0.01, all: true}.reportSpeed(&out)
	require.Regexp(t, `\| Rosenbrock; no data \|(  \|){3}( [\d.]+ \|){2}\n\| Geometric mean of 1 loops`, out.String())
}
