package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/journal"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// run takes each candidate along its path, from wherever the state has got to.
func (s *searcher[T]) run(ctx context.Context) (err error) {
	if s.state.Done {
		return nil
	}
	for c := max(len(s.state.Paths)-1, 0); c < len(s.candidates) && err == nil; c++ {
		err = s.follow(ctx, c)
	}
	s.state.Done = err == nil
	return cmp.Or(journal.Save(s.journal, &s.state, true), err)
}

func (s *searcher[T]) follow(ctx context.Context, candidate int) error {
	p := path[T]{}
	if candidate < len(s.state.Paths) {
		p = s.state.Paths[candidate]
	}
	for {
		step, more := s.next(candidate, &p)
		if !more {
			return nil
		}
		outcome, err := s.try(ctx, candidate, step)
		if err != nil {
			return err
		}
		p.record(s.candidates[candidate].Task, step, outcome, &s.state)
		s.state.Paths = append(s.state.Paths[:candidate], p)
		if err := journal.Save(s.journal, &s.state, false); err != nil {
			return err
		}
		if s.opts.OnTrial != nil {
			s.opts.OnTrial(outcome.Trial, (float64(candidate)+p.progress())/float64(len(s.candidates)))
		}
	}
}

// A step is a trial to run, with each fold's first weights, or nil for fresh ones.
type step[T catalyst.Float] struct {
	Trial
	from     []packed[T]
	perturbs bool // see keptShare
	extends  bool // it goes back to the path's best
}

// An outcome is a trial that has run.
type outcome[T catalyst.Float] struct {
	Trial
	weights      []packed[T] // by fold
	losses       []float64   // of the validation rows, with weights that average 1
	trainingLoss float64     // of the first fold
	passes       float64     // over all the rows

	// collapsed is whether the penalty left the model no better than a constant.
	// That says nothing of smaller penalties, and zero weights are a poor start.
	collapsed bool
}

// try fits the folds side by side, and scores each on its validation rows.
func (s *searcher[T]) try(ctx context.Context, candidate int, st step[T]) (outcome[T], error) {
	count := s.folds.count
	workers := cmp.Or(s.opts.Workers, runtime.GOMAXPROCS(0))
	fits, failures := make([]foldFit[T], count), make([]error, count)
	turns := make(chan struct{}, workers)
	var running sync.WaitGroup
	for fold := range count {
		turns <- struct{}{}
		running.Go(func() {
			fits[fold], failures[fold] = s.fitFold(ctx, candidate, st, fold, max(workers/count, 1))
			<-turns
		})
	}
	running.Wait()
	if err := cmp.Or(failures...); err != nil {
		return outcome[T]{}, err
	}
	o, total := outcome[T]{Trial: st.Trial, trainingLoss: fits[0].result.Loss}, 0.0
	for _, fit := range fits {
		o.collapsed = o.collapsed || fit.result.Loss > collapsedShare*fit.constantLoss
		o.weights = append(o.weights, fit.weights)
		o.losses, total = append(o.losses, fit.losses...), total+fit.weight
		o.passes += fit.work / float64(len(s.rows.Labels))
	}
	floats.Scale(float64(len(o.losses))/cmp.Or(total, 1), o.losses)
	if o.Loss = stat.Mean(o.losses, nil); math.IsNaN(o.Loss - o.Loss) {
		return o, errors.New("the validation loss is not finite; scale the features and the labels")
	}
	return o, nil
}

// foldFit is one fold's part of an outcome.
type foldFit[T catalyst.Float] struct {
	weights      packed[T]
	result       optimizer.Result
	losses       []float64 // of the validation rows, weighted
	weight       float64   // their sum of weights
	work         float64   // in gradients of one row
	constantLoss float64   // on the training rows
}

func (s *searcher[T]) fitFold(ctx context.Context, candidate int, st step[T], fold, workers int) (fit foldFit[T], err error) {
	net, err := s.network(candidate, nil)
	if err != nil {
		return fit, err
	}
	switch fit.weights = net.Weights(); {
	case st.from == nil:
	case st.perturbs:
		for j, w := range st.from[fold] {
			fit.weights[j] += T(keptShare) * w
		}
	default:
		copy(fit.weights, st.from[fold])
	}
	training, validation := s.folds.split(fold)
	fit.result, err = supervised.Train(ctx, net, supervised.Job[T]{Rows: training, Penalty: st.Penalty, Options: []optimizer.Option{
		optimizer.WithMaxPasses(st.Passes), optimizer.WithWorkers(workers),
		optimizer.WithTolerance(closeEnough * st.Penalty),
		optimizer.WithSeed(s.opts.Seed + uint64(len(s.state.Trials))),
	}})
	if err != nil {
		return fit, err
	}
	task := net.Spec().Task
	totals := classTotals(task, training)
	fit.losses, err = supervised.Losses(net, validation)
	for i := range fit.losses {
		weight := validation.Weight(i)
		if totals[supervised.Class(task, validation.Labels[i])] == 0 {
			weight = 0 // no model could know the class, and the better it fits the more it would pay
		}
		fit.losses[i], fit.weight = fit.losses[i]*weight, fit.weight+weight
	}
	fit.constantLoss = constantLoss(task, training, totals)
	fit.work = fit.result.Passes*float64(len(training.Labels)) + float64(len(fit.losses))/2
	return fit, err
}

const (
	// collapsedShare of a constant's training loss is no better than it.
	collapsedShare = 0.99

	// A trial ends early at a gradient norm of closeEnough times its penalty,
	// which puts a linear model's weights within closeEnough of their optimum.
	closeEnough = 0.003
)

// classTotals returns the weight of each class among the rows.
func classTotals[T catalyst.Float](task models.Task, rows supervised.Rows[T]) map[int]float64 {
	totals := map[int]float64{}
	for i, label := range rows.Labels {
		totals[supervised.Class(task, label)] += rows.Weight(i)
	}
	return totals
}

// constantLoss returns the mean weighted loss of the best constant.
func constantLoss[T catalyst.Float](task models.Task, rows supervised.Rows[T], totals map[int]float64) (loss float64) {
	var total, sum float64
	for i, label := range rows.Labels {
		total, sum = total+rows.Weight(i), sum+rows.Weight(i)*float64(label)
	}
	for i, label := range rows.Labels {
		if task == models.Regression {
			loss += rows.Weight(i) * math.Pow(float64(label)-sum/total, 2)
		} else {
			loss -= rows.Weight(i) * math.Log(totals[supervised.Class(task, label)]/total)
		}
	}
	return loss / float64(len(rows.Labels))
}

// network returns a candidate with the given weights, or if they are nil its first ones.
func (s *searcher[T]) network(candidate int, w packed[T]) (*models.Network[T], error) {
	net, err := models.NewNetwork[T](s.candidates[candidate], s.opts.Seed)
	if err != nil {
		return nil, err
	}
	if len(net.Spec().Hidden) == 0 { // there is no symmetry to break
		clear(net.Weights())
	}
	copy(net.Weights(), w)
	return net, nil
}
