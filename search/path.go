package search

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

const (
	// The first penalty times the number of rows. A linear model has a single
	// layer to shrink, and bears more.
	linearPrior  = 1000.0
	networkPrior = 30.0

	// A path has two penalties to each power of ten, and at most mostTrials.
	stepsPerDecade = 2.0
	mostTrials     = 20

	// A trial reads about trialRows rows of each fold, in fewestPasses to mostPasses.
	// Up to extensions more double its budget.
	trialRows                = 150_000
	fewestPasses, mostPasses = 10.0, 25.0
	extensions               = 2

	// At each new penalty a network starts from keptShare of its weights plus its
	// first ones. Units that a larger penalty has shrunk away would otherwise stay so.
	keptShare = 0.5

	// A trial gains if it lowers the validation loss by leastGain of itself, and a
	// log loss by leastNats over all the validation rows, which stops a classifier
	// growing surer than so many rows can warrant. After patience trials without
	// a gain, or one that loses by lossMargin standard errors, the penalty falls no further.
	leastGain  = 0.003
	leastNats  = 0.1
	patience   = 2
	lossMargin = 2.0

	// A larger model must gain, and by this many standard errors of the difference.
	modelMargin = 1.0

	// Where the trials saw a sample, the last fit has up to this many times their passes.
	mostLonger = 4.0
)

// A path is one candidate's trials. It lowers the penalty, each fit starting
// from the last, until the validation loss has stopped falling. A network then
// goes back to its best and trains for longer, while that helps.
type path[T catalyst.Float] struct {
	Trials   int `json:"trials"`
	Idle     int `json:"idle"`     // trials since the last gain
	Extended int `json:"extended"` // trials that went back to the best

	// Of the latest trial. It has no weights if it collapsed.
	Penalty float64     `json:"penalty"`
	Latest  []packed[T] `json:"latest"`

	// Of the best trial, whose index is among all the candidates'.
	BestTrial    int             `json:"best_trial"`
	Best         []packed[T]     `json:"best"`
	Losses       packed[float64] `json:"losses"`
	TrainingLoss float64         `json:"training_loss"`
}

// next returns a path's next trial, if it has one.
func (s *searcher[T]) next(candidate int, p *path[T]) (st step[T], more bool) {
	passes := min(max(math.Round(trialRows/float64(s.folds.trainingRows())), fewestPasses), mostPasses)
	st.Hidden, st.Passes = append([]int{}, s.candidates[candidate].Hidden...), min(passes, s.opts.MaxPasses)
	linear := len(st.Hidden) == 0
	switch {
	case p.Trials == 0 && linear:
		st.Penalty = linearPrior / float64(s.folds.trainingRows())
	case p.Trials == 0:
		st.Penalty = networkPrior / float64(s.folds.trainingRows())
	case p.Extended == 0 && p.Idle < patience && p.Trials < mostTrials:
		st.Penalty, st.from, st.perturbs = p.Penalty*math.Pow(10, -1/stepsPerDecade), p.Latest, !linear
	case !linear && (p.Extended == 0 || p.Idle == 0) && p.Extended < extensions:
		best := s.state.Trials[p.BestTrial]
		st.Penalty, st.Passes, st.from, st.extends = best.Penalty, min(2*best.Passes, s.opts.MaxPasses), p.Best, true
	default:
		return st, false
	}
	return st, true
}

// record adds a trial to the path and to the state.
func (p *path[T]) record(task models.Task, st step[T], o outcome[T], s *state[T]) {
	switch {
	case p.Trials == 0 || gains(task, o.losses, p.Losses) || o.collapsed && !st.extends:
		p.Idle = 0
	case beats(p.Losses, o.losses, lossMargin):
		p.Idle = patience
	default:
		p.Idle++
	}
	if p.Trials == 0 || o.Loss < s.Trials[p.BestTrial].Loss {
		p.BestTrial, p.Best, p.Losses, p.TrainingLoss = len(s.Trials), o.weights, o.losses, o.trainingLoss
	}
	if p.Trials, p.Penalty, p.Latest = p.Trials+1, o.Penalty, o.weights; o.collapsed {
		p.Latest = nil
	}
	if st.extends {
		p.Extended++
	}
	s.Trials, s.Passes = append(s.Trials, o.Trial), s.Passes+o.passes
}

// gains is whether the rows' losses are lower than the rival's by enough to matter.
func gains(task models.Task, losses, rival []float64) bool {
	gain := floats.Sum(rival) - floats.Sum(losses)
	return gain > leastGain*floats.Sum(rival) && (task == models.Regression || gain > leastNats)
}

// beats is whether the rows' losses are lower than the rival's by a margin, in standard errors.
func beats(losses, rival []float64, margin float64) bool {
	mean, deviation := stat.MeanStdDev(floats.SubTo(make([]float64, len(losses)), rival, losses), nil)
	return mean > margin*stat.StdErr(deviation, float64(len(losses)))
}

// progress guesses how much of the path is done, from 0 to below 1.
func (p *path[T]) progress() float64 {
	const usualTrials = 8
	return float64(p.Trials) / float64(max(usualTrials, p.Trials+1))
}

// winner returns the simplest candidate that no other clearly beats.
func (s *state[T]) winner(task models.Task) (winner int) {
	for c, p := range s.Paths {
		if rival := s.Paths[winner].Losses; gains(task, p.Losses, rival) && beats(p.Losses, rival, modelMargin) {
			winner = c
		}
	}
	return winner
}

// lastPasses returns the budget of the last fit, where the trials trained on a share of the rows.
func (s *searcher[T]) lastPasses(chosen Trial, share float64) float64 {
	if s.opts.Tolerance > 0 {
		return s.opts.MaxPasses
	}
	return min(math.Round(chosen.Passes*min(1/share, mostLonger)), s.opts.MaxPasses)
}
