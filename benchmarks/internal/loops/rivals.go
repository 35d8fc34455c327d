package loops

import (
	"errors"
	"fmt"
	"runtime"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// rivals holds what fourwd is compared with, for one program and seed.
type rivals struct {
	Untrained  outcome
	Fast, Slow outcome // Adam at 0.01 and at 0.001
}

func adam(rate float64) solverMaker {
	return func(...optimizer.Option) G.Solver { return G.NewAdamSolver(G.WithLearnRate(rate)) }
}

// rivalsOf returns the results that are kept, or else runs the rivals and keeps theirs.
func rivalsOf(kept *bench.Cache[rivals], p program, seed uint64) rivals {
	key := fmt.Sprintf("%s | %d steps | seed %d | %d threads", p.name, p.steps, seed, runtime.GOMAXPROCS(0))
	return kept.Get(key, func() (r rivals) {
		r.Fast, r.Slow = bench.Must(p.run(seed, solverloop.Tape, adam(0.01))), bench.Must(p.run(seed, solverloop.Tape, adam(0.001)))
		check(errors.Join(r.Fast.stepErr, r.Slow.stepErr))
		p.steps = 0
		r.Untrained = bench.Must(p.run(seed, solverloop.Tape, adam(0)))
		return r
	})
}
