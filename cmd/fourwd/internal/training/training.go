// Package training fits the command's model: by a search, or plainly where a
// flag has said how.
package training

import (
	"context"
	"errors"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/study/journal"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
	"github.com/fourwd-catalyst/fourwd/search"
)

// Settings say how to train. [Settings.Settle] completes them.
type Settings struct {
	Passes, Tolerance float64
	L2                *float64 // nil unless it was given
	EarlyStop, Paper  bool
	Workers           int
	Checkpoint        string

	problem *problem.Settings
}

// Settle changes a problem's defaults to suit the training. An older checkpoint
// brings back the defaults of the release that wrote it.
func (s *Settings) Settle(p *problem.Settings) {
	s.problem, p.Version = p, journal.Version(s.Checkpoint)
	p.Stratify, p.PaperNet = p.Version > 1, s.Paper || p.Version == 1
	p.Searches = s.L2 == nil && !s.EarlyStop && !p.PaperNet
	if !p.PaperNet {
		p.SparseScale = p.Scale
	}
	if p.Scale == dataset.Auto && (p.PaperNet || s.L2 != nil) { // their figures are stated for standardised features
		p.Scale = dataset.Standard
	}
}

// Outcome is a trained network, and how it came about.
type Outcome[T catalyst.Float] struct {
	Network *models.Network[T]
	Fit     optimizer.Result
	Penalty float64
	Search  *search.Result[T] // nil for a plain fit

	// Capped is whether a search's last fit had all of [Settings.Passes], and not a length of the search's choosing.
	Capped bool

	// What a search trained on.
	rows   int
	inputs []problem.Input
}

// Progress is shown the share of the work that is done, and a line about it.
type Progress func(share float64, text string)

// Run trains a network. If ctx ends once there is something to keep, it returns
// that with ctx's error. With any other error the outcome is nil.
func Run[T catalyst.Float](ctx context.Context, p *problem.Problem[T], s Settings, show Progress) (*Outcome[T], error) {
	if s.problem.Searches {
		return runSearch(ctx, p, s, show)
	}
	net, err := models.NewNetwork[T](p.Spec, s.problem.Seed)
	if err != nil {
		return nil, err
	}
	if p.Train.Sparse != nil && len(p.Spec.Hidden) == 0 { // a rare feature would keep its random weight
		clear(net.Weights())
	}
	o := &Outcome[T]{Network: net}
	if s.L2 != nil {
		o.Penalty = *s.L2
	}
	if o.Fit, err = o.fit(ctx, p, s, show); err != nil && (!errors.Is(err, context.Canceled) || o.Fit.Passes == 0) {
		return nil, err
	}
	return o, err
}

func describe(it catalyst.Iteration, passes float64) string {
	return fmt.Sprintf("pass %4.0f of %g, loss %#.5g", it.Passes, passes, it.Loss)
}

func runSearch[T catalyst.Float](ctx context.Context, p *problem.Problem[T], s Settings, show Progress) (*Outcome[T], error) {
	const searchShare = 0.8 // of the progress bar
	rows := p.Train.Examples
	result, err := search.Fit(ctx,
		search.Data[T]{
			Task: p.Spec.Task, Features: rows.Features, Sparse: p.Train.Sparse, Columns: p.Columns(),
			Labels: rows.Labels, Classes: len(p.Target.Classes), Weights: rows.Weights,
		},
		search.Options{
			Hidden: p.Hidden, Activation: s.problem.Activation, NoBias: s.problem.NoBias,
			MaxPasses: s.Passes, Tolerance: s.Tolerance, Seed: s.problem.Seed, Workers: s.Workers, Checkpoint: s.Checkpoint,
			OnTrial: func(t search.Trial, done float64) {
				model := "network"
				if len(t.Hidden) == 0 {
					model = "linear"
				}
				show(searchShare*done, fmt.Sprintf("%s, penalty %.0e, %.0f passes, loss %#.4g", model, t.Penalty, t.Passes, t.Loss))
			},
			OnIteration: func(it catalyst.Iteration, passes float64) {
				show(searchShare+(1-searchShare)*it.Passes/passes, describe(it, passes))
			},
		})
	if result == nil {
		return nil, err
	}
	capped := s.Tolerance > 0 || max(result.Trials[result.Chosen].Passes, result.Fit.Passes) >= s.Passes
	return &Outcome[T]{Network: result.Network, Fit: result.Fit, Penalty: result.Penalty, Search: result, Capped: capped, rows: p.Train.Rows, inputs: p.Inputs()}, err
}

// fit runs the solver once, as the flags say.
func (o *Outcome[T]) fit(ctx context.Context, p *problem.Problem[T], s Settings, show Progress) (optimizer.Result, error) {
	job := supervised.Job[T]{Rows: p.Train.Examples, Options: []optimizer.Option{
		optimizer.WithMaxPasses(s.Passes), optimizer.WithTolerance(s.Tolerance),
		optimizer.WithSeed(s.problem.Seed), optimizer.WithWorkers(s.Workers), optimizer.WithL2(o.Penalty),
	}}
	if s.EarlyStop {
		job.Validation = p.Holdout.Examples
	}
	if s.Paper {
		job.Options = append(job.Options, optimizer.WithPaperSchedule())
	}
	path := s.Checkpoint
	if s.problem.Version == 1 {
		job.Options, path = append(job.Options, optimizer.WithCheckpoint(path)), ""
	}
	kept, err := journal.Open(path, func() string { return "a plain fit" }) // the solver checks the rest
	if err != nil {
		return optimizer.Result{}, err
	}
	observe := func(it catalyst.Iteration) { show(it.Passes/s.Passes, describe(it, s.Passes)) }
	return journal.Fit[T](kept, observe, func(options ...optimizer.Option) (optimizer.Result, error) {
		job.Options = append(job.Options, options...)
		return supervised.Train(ctx, o.Network, job)
	})
}
