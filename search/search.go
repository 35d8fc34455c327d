package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/precision"
	"github.com/fourwd-catalyst/fourwd/internal/study/journal"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// Data is the training rows. [Fit] only reads them.
type Data[T catalyst.Float] struct {
	Task models.Task

	// Features are row-major, and Labels has one entry a row: positive or not
	// for Binary, a class from 0 for Multiclass, and a number for Regression.
	// The features, and a regression's labels, should be of about unit size.
	Features, Labels []T

	// Sparse holds the features as compressed rows of T, in place of Features. Its
	// values that are not zero should be of about unit size.
	Sparse *tensor.CS

	// Columns is the number of a table's columns that the features encode, where
	// categories have made many features of a few. It decides, in place of the
	// number of features, whether the data is too wide for a network. Zero means that number.
	Columns int

	// Classes is the number of a Multiclass task's classes. Zero means one more
	// than the highest label.
	Classes int

	// Weights multiplies each row's loss, unless it is nil. Only their ratios matter.
	Weights []T
}

// Options narrows the search. The zero value chooses everything.
type Options struct {
	// Hidden fixes the sizes of the hidden layers, and if it is empty asks for a
	// linear model. If it is nil, a linear model competes with a network
	// whose size suits the data.
	Hidden []int

	// Activation is that of the hidden units. The default is ReLU.
	Activation models.Activation

	// NoBias leaves out the biases.
	NoBias bool

	// MaxPasses bounds each single fit, in passes over its rows. The default is 300.
	MaxPasses float64

	// Tolerance, if it is above zero, makes the last fit go on until the
	// gradient norm is below it, or to MaxPasses.
	Tolerance float64

	// Seed fixes the folds, the first weights and the training.
	Seed uint64

	// Workers limits the goroutines at work at once. The default is GOMAXPROCS.
	// The result does not depend on it.
	Workers int

	// Checkpoint is the path of a file that keeps the search and the last fit.
	// Fit resumes from it if it exists, and ends as an unbroken call does. A file
	// that is damaged, or is of other data or options, is an error and is left alone.
	Checkpoint string

	// OnTrial is shown each trial as it ends, with the share of the search that
	// is done. OnIteration is shown each iteration of the last fit, with its budget.
	OnTrial     func(trial Trial, done float64)
	OnIteration func(it catalyst.Iteration, maxPasses float64)
}

// Trial is one model at one penalty, fitted on each fold.
type Trial struct {
	Hidden  []int   `json:"hidden"` // empty for a linear model
	Penalty float64 `json:"penalty"`

	// Passes is each fold's budget, from the weights of an earlier trial.
	Passes float64 `json:"passes"`

	// Loss is the mean log loss, or squared error, on the validation rows.
	Loss float64 `json:"loss"`
}

// Result is the chosen model, trained on all the rows.
type Result[T catalyst.Float] struct {
	Network *models.Network[T]

	// Penalty is the λ of λ/2 times the squared weights that the last fit added
	// to the mean loss. It spares the biases.
	Penalty float64

	// Fit describes the last fit.
	Fit optimizer.Result

	// Trials are in the order of their running, and Chosen is the winner's index.
	Trials []Trial
	Chosen int

	// The trials used Rows of the rows, in Folds ways, and took Passes over all
	// the rows' worth of work, and Seconds.
	Rows, Folds     int
	Passes, Seconds float64
}

const defaultMaxPasses = 300

// Fit chooses a model, a penalty and a length of training by validation on the
// given rows, and trains that model on all of them.
//
// When ctx ends, Fit returns ctx's error, with the best model so far if a trial
// has ended. With any other error the result is nil.
func Fit[T catalyst.Float](ctx context.Context, data Data[T], opts Options) (*Result[T], error) {
	return precision.Pick[func(context.Context, Data[T], Options) (*Result[T], error)](fits)(ctx, data, opts)
}

var fits = precision.Both{Single: fit[float32], Double: fit[float64]}

func fit[T catalyst.Float](ctx context.Context, data Data[T], opts Options) (*Result[T], error) {
	start := time.Now()
	s, err := newSearcher(data, opts)
	if err != nil {
		return nil, fmt.Errorf("search: %w", err)
	}
	err = s.run(ctx)
	if err != nil && (ctx.Err() == nil || !errors.Is(err, ctx.Err()) || len(s.state.Trials) == 0) {
		return nil, fmt.Errorf("search: %w", err)
	}
	result, failure := s.choose()
	if failure != nil {
		return nil, fmt.Errorf("search: %w", failure)
	}
	if result.Seconds = time.Since(start).Seconds(); err == nil {
		err = s.refit(ctx, result)
	}
	switch {
	case err == nil:
		return result, nil
	case ctx.Err() == nil || !errors.Is(err, ctx.Err()):
		result = nil
	}
	return result, fmt.Errorf("search: %w", err)
}

// searcher is one call of Fit.
type searcher[T catalyst.Float] struct {
	opts       Options
	rows       supervised.Rows[T]
	candidates []models.NetworkSpec // from the simplest
	folds      folds[T]
	journal    *journal.Journal
	state      state[T]
}

func newSearcher[T catalyst.Float](data Data[T], opts Options) (*searcher[T], error) {
	if opts.MaxPasses == 0 {
		opts.MaxPasses = defaultMaxPasses
	}
	if !(opts.MaxPasses > 0) || !(opts.Tolerance >= 0) || opts.Workers < 0 {
		return nil, errors.New("MaxPasses, Tolerance and Workers must be zero or more")
	}
	s := &searcher[T]{opts: opts}
	var err error
	if s.rows, err = data.rows(); err != nil {
		return nil, err
	}
	if s.candidates, err = candidates(data, s.rows, opts); err != nil {
		return nil, err
	}
	s.journal, err = journal.Open(opts.Checkpoint, func() string {
		return data.identity(describe(s.candidates[0], opts), s.rows.Sparse)
	})
	if err != nil {
		return nil, err
	}
	s.state.Sample = sampleSize(len(data.Labels), s.rows.Stored(), opts.MaxPasses)
	if err := journal.Load(s.journal, &s.state); err != nil {
		return nil, err
	}
	if err := s.keepCandidates(); err != nil {
		return nil, s.journal.Refuse(err)
	}
	s.folds = newFolds(data.Task, s.rows, max(s.state.Sample, parts), opts.Seed)
	if err := s.state.check(s.candidates, s.folds.count, s.folds.validationRows()); err != nil {
		return nil, s.journal.Refuse(err)
	}
	return s, nil
}

// rows checks the data, and gives the weights a mean of 1.
func (d Data[T]) rows() (supervised.Rows[T], error) {
	rows, n := supervised.Rows[T]{Features: d.Features, Labels: d.Labels}, len(d.Labels)
	notFinite := func(v T) bool { return !(math.Abs(float64(v)) <= math.MaxFloat64) }
	if d.Sparse != nil {
		var err error
		if rows.Sparse, err = d.sparseRows(); err != nil {
			return rows, err
		}
	}
	switch {
	case n < 2:
		return rows, fmt.Errorf("it takes two labelled rows or more, and there are %d", n)
	case d.Sparse == nil && (len(d.Features) == 0 || len(d.Features)%n != 0):
		return rows, fmt.Errorf("%d values are not whole rows of features for %d labels", len(d.Features), n)
	case slices.ContainsFunc(d.Features, notFinite) || slices.ContainsFunc(d.Labels, notFinite):
		return rows, errors.New("a feature or a label is not finite; dataset.FitEncoder fills in missing features")
	case d.Weights == nil:
		return rows, nil
	case len(d.Weights) != n:
		return rows, fmt.Errorf("there are %d weights for %d rows", len(d.Weights), n)
	case slices.ContainsFunc(d.Weights, notFinite) || slices.Min(d.Weights) < 0 || slices.Max(d.Weights) == 0:
		return rows, errors.New("the weights must be finite, not negative and not all zero")
	}
	rows.Weights = supervised.Normalized[T](d.Weights)
	if first := slices.IndexFunc(rows.Weights, isPositive); !slices.ContainsFunc(rows.Weights[first+1:], isPositive) {
		return rows, errors.New("two rows or more must have a weight above zero")
	}
	return rows, nil
}

func isPositive[T catalyst.Float](v T) bool { return v > 0 }

// choose returns the winner, with the weights of its first fold.
func (s *searcher[T]) choose() (*Result[T], error) {
	winner := s.state.winner(s.candidates[0].Task)
	net, err := s.network(winner, s.state.Paths[winner].Best[0])
	if err != nil {
		return nil, err
	}
	r := &Result[T]{
		Network: net, Trials: s.state.Trials, Chosen: s.state.Paths[winner].BestTrial,
		Rows: s.folds.rows, Folds: s.folds.count, Passes: s.state.Passes,
	}
	r.Penalty = r.Trials[r.Chosen].Penalty
	r.Fit.Result = catalyst.Result{Loss: s.state.Paths[winner].TrainingLoss, GradNorm: math.NaN(), Status: catalyst.Canceled}
	return r, nil
}

// refit trains the winner on all the rows.
func (s *searcher[T]) refit(ctx context.Context, r *Result[T]) error {
	// The penalty stands for a prior, which weighs less against more rows.
	share := float64(s.folds.trainingRows()) / float64(len(s.rows.Labels))
	penalty, passes := r.Penalty*share, s.lastPasses(r.Trials[r.Chosen], share)
	observe := func(it catalyst.Iteration) {
		if s.opts.OnIteration != nil {
			s.opts.OnIteration(it, passes)
		}
	}
	fit, err := journal.Fit[T](s.journal, observe, func(options ...optimizer.Option) (optimizer.Result, error) {
		return supervised.Train(ctx, r.Network, supervised.Job[T]{Rows: s.rows, Penalty: penalty, Options: append(options,
			optimizer.WithMaxPasses(passes), optimizer.WithTolerance(s.opts.Tolerance),
			optimizer.WithSeed(s.opts.Seed), optimizer.WithWorkers(s.opts.Workers),
		)})
	})
	if err == nil || fit.Passes > 0 {
		r.Fit, r.Penalty = fit, penalty
	}
	return err
}
