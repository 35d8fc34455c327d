package survey

import (
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const batch = 32 // of the graph, and of Adam

// A budget is one row of the table.
type budget struct {
	passes    int
	stopEarly bool
	holdout   bool // we train with WithHoldout and no budget, and if blind never see the held-out rows
	blind     bool
}

func (b budget) String() string {
	switch {
	case b.blind:
		return fmt.Sprintf("Held-out loss: `WithHoldout` alone, against %d", b.passes)
	case b.holdout:
		return fmt.Sprintf("Held-out loss: `WithHoldout` and `WithValidation`, against %d", b.passes)
	case b.stopEarly:
		return fmt.Sprintf("Held-out loss: `WithValidation`, %d", b.passes)
	}
	return fmt.Sprint(b.passes)
}

// score returns the loss that counts under the budget.
func (b budget) score(l problem.Losses) float64 {
	if b.stopEarly {
		return l.HeldOut
	}
	return l.Train
}

// fit trains a new model of p on one worker, and scores the weights left in its nodes.
func (b budget) fit(ctx context.Context, p *problem.Problem, options ...optimizer.Option) (problem.Losses, optimizer.Result, error) {
	m := p.Model(batch)
	length := optimizer.WithMaxPasses(float64(b.passes))
	if b.holdout {
		length = optimizer.WithHoldout(0.1)
	}
	if options = append(options, length, optimizer.WithWorkers(1)); b.stopEarly && !b.blind {
		options = append(options, m.Validation()...)
	}
	result, err := m.Fit(ctx, options...)
	return p.Losses(m.Weights()), result, err
}

type survey struct {
	library *problem.Library
	adams   *bench.Cache[adamLosses]
	budgets []budget
	jobs    int
	trace   io.Writer // or nil
}

// run returns the comparisons by budget, and then in the order of specs.
func (s survey) run(ctx context.Context, specs []problem.Spec) ([][]comparison, error) {
	cases := make([][]comparison, len(s.budgets))
	for b := range cases {
		cases[b] = make([]comparison, len(specs))
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var workers sync.WaitGroup
	slots := make(chan struct{}, s.jobs)
	for i, spec := range specs {
		if slots <- struct{}{}; ctx.Err() != nil {
			break
		}
		workers.Go(func() {
			defer func() { <-slots }()
			var compared []comparison
			if err := bench.Try(func() { compared = s.compare(ctx, spec) }); err != nil {
				fail(fmt.Errorf("%s %d (%v): %w", spec.Family, spec.Seed, spec, err))
			}
			for b, c := range compared {
				cases[b][i] = c
			}
		})
	}
	workers.Wait()
	return cases, context.Cause(ctx)
}

// compare runs one problem at each budget. An error of the default schedule is
// a result; any other ends the survey.
func (s survey) compare(ctx context.Context, spec problem.Spec) (compared []comparison) {
	p := bench.Must(s.library.Build(spec))
	start := p.Losses(p.Start)
	for _, b := range s.budgets {
		c := comparison{spec: spec, budget: b, start: start}
		rival := budget{passes: b.passes, stopEarly: b.stopEarly}
		key := fmt.Sprintf("%s %d; %v; from %.6g; passes %v; rates %v", spec.Family, spec.Seed, spec, start.Train, rival, adamRates)
		c.adams = s.adams.Get(key, func() adamLosses { return runAdams(ctx, p, rival) })
		var options []optimizer.Option
		if s.trace != nil {
			fmt.Fprintf(s.trace, "%v\nPasses: %v\n\n%5s %8s %12s %12s %12s  winner\n", spec, b, "index", "passes", "loss", "gradient", "κ")
			options = append(options, optimizer.WithObserver(s.printIteration))
		}
		c.ours, c.result, c.err = b.fit(ctx, p, options...)
		if s.trace != nil {
			s.printEnd(c)
		}
		compared = append(compared, c)
	}
	return compared
}

func (s survey) printIteration(it catalyst.Iteration) bool {
	fmt.Fprintf(s.trace, "%5d %8.2f %12.5g %12.4g %12.4g  %v\n", it.Index, it.Passes, it.Loss, it.GradNorm, it.Kappa, it.Winner)
	return true
}

func (s survey) printEnd(c comparison) {
	fmt.Fprintf(s.trace, "\n%s; %s evaluator\n", c.ending(), c.result.Evaluator)
	line := func(name string, l problem.Losses) {
		fmt.Fprintf(s.trace, "%-14s training %-12.5g held-out %.5g\n", name, l.Train, l.HeldOut)
	}
	line("start", c.start)
	line("fourwd", c.ours)
	for i, l := range c.adams {
		line(fmt.Sprint("Adam at ", adamRates[i]), l)
	}
	fmt.Fprintln(s.trace)
}
