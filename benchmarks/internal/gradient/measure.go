package gradient

import (
	"fmt"
	"math"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// timing is one evaluator's result on one problem.
type timing struct {
	Setting string  // the kernel set, or PyTorch's best configuration
	Micros  float64 // per row
	Norm    float64
}

func (t timing) String() string { return fmt.Sprintf("%.3g", t.Micros) }

// lap runs e for about 20 ms, and keeps the time if it is the best so far.
func (t *timing) lap(e evaluator) {
	began, runs := time.Now(), 0
	for ; time.Since(began) < 20*time.Millisecond; runs++ {
		e.run()
	}
	micros := time.Since(began).Seconds() * 1e6 / float64(runs*batch)
	if t.Micros == 0 || micros < t.Micros {
		t.Micros, t.Norm = micros, e.norm()
	}
}

// comparison is every evaluator's result on one problem.
type comparison struct {
	net       net
	precision string
	tape      timing
	compiled  []timing // by kernel set
}

// compare times the evaluators in turns, so that they meet the same disturbances.
func compare(n net, p precision, laps int) comparison {
	sets := kernel.Sets()
	c := comparison{net: n, precision: p.name, compiled: make([]timing, len(sets))}
	tape, program := p.tape(n), p.compiled(n)
	for range laps {
		c.tape.lap(tape)
		for i, set := range sets {
			t, restore := &c.compiled[i], set.Use()
			t.Setting = set.Name
			t.lap(program)
			restore()
			bench.Check(c.check(*t))
		}
	}
	return c
}

// check makes sure that t timed the same gradient as the tape.
func (c comparison) check(t timing) error {
	if math.Abs(t.Norm/c.tape.Norm-1) < 1e-3 {
		return nil
	}
	return fmt.Errorf("%v in %s: the squared gradient is %g on the tape and %g with %s",
		c.net, c.precision, c.tape.Norm, t.Norm, t.Setting)
}
