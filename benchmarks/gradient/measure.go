package main

import (
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// timing is one evaluator's result on one problem.
type timing struct {
	Setting string  // the kernel set, or PyTorch's best configuration
	Micros  float64 // per row
	Norm    float64

	allocations float64 // per gradient
	peak        float64 // in floating-point operations per second
}

// measure times e in laps of about 20 ms, and reports the fastest.
func measure(e evaluator, budget time.Duration) (timing, error) {
	const lap = 20 * time.Millisecond
	if err := e.run(); err != nil {
		return timing{}, err
	}
	best, total := math.Inf(1), 0
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for start := time.Now(); time.Since(start) < budget; {
		began, runs := time.Now(), 0
		for ; time.Since(began) < lap; runs++ {
			if err := e.run(); err != nil {
				return timing{}, err
			}
		}
		best, total = min(best, time.Since(began).Seconds()/float64(runs)), total+runs
	}
	runtime.ReadMemStats(&after)
	allocations := float64(after.Mallocs-before.Mallocs) / float64(total)
	return timing{Micros: best * 1e6 / batch, Norm: e.norm(), allocations: allocations}, nil
}

// comparison is every evaluator's result on one problem.
type comparison struct {
	net       net
	precision string
	tape      timing
	torch     *timing  // nil without PyTorch
	compiled  []timing // by kernel set
}

func compare(n net, p precision, budget time.Duration) (comparison, error) {
	c := comparison{net: n, precision: p.name}
	e, err := p.tape(n)
	if err != nil {
		return c, err
	}
	if c.tape, err = measure(e, budget); err != nil {
		return c, err
	}
	for _, set := range kernel.Sets() {
		t, err := measureSet(set, n, p, budget)
		if err != nil {
			return c, err
		}
		if err := c.check(t); err != nil {
			return c, err
		}
		c.compiled = append(c.compiled, t)
	}
	return c, nil
}

func measureSet(set *kernel.Set, n net, p precision, budget time.Duration) (timing, error) {
	defer set.Use()()
	e, err := p.compiled(n)
	if err != nil {
		return timing{}, err
	}
	t, err := measure(e, budget)
	t.Setting, t.peak = set.Name, p.peak()
	return t, err
}

// check makes sure that t timed the same gradient as the tape.
func (c comparison) check(t timing) error {
	if math.Abs(t.Norm/c.tape.Norm-1) < 1e-3 {
		return nil
	}
	return fmt.Errorf("%v in %s: the squared gradient is %g on the tape and %g with %s",
		c.net, c.precision, c.tape.Norm, t.Norm, t.Setting)
}
