package search

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

const (
	// The first penalties, times the number of rows.
	linearPrior = 1000.0
	firstPrior  = 100.0

	penaltyStep  = 3.1622776601683795
	trialPasses  = 30.0
	freshShare   = 0.3
	patience     = 2
	leastGain    = 0.001
	lastFactor   = 4.0
	margin       = 0.0
	mostTrials   = 20
	longerTrials = 2
)

// A path is one candidate's trials. It lowers the penalty, each fit starting
// from the last, until the validation loss has stopped falling. It then goes
// back to the best and trains it for longer, while that helps.
type path[T catalyst.Float] struct {
	Trials   int `json:"trials"`
	Idle     int `json:"idle"`     // trials since the last real gain
	Extended int `json:"extended"` // trials that went back to the best

	Penalty   float64      `json:"penalty"` // of the latest trial
	Latest    []weights[T] `json:"latest"`
	Collapsed bool         `json:"collapsed"`

	BestTrial    int          `json:"best_trial"` // among all the candidates'
	Best         []weights[T] `json:"best"`
	TrainingLoss float64      `json:"training_loss"`
}

// next returns a path's next trial, if it has one.
func (s *searcher[T]) next(candidate int, p *path[T]) (st step[T], more bool) {
	st.Hidden = append([]int{}, s.candidates[candidate].Hidden...)
	st.Passes = min(trialPasses, s.opts.MaxPasses)
	switch {
	case p.Trials == 0:
		st.Penalty = firstPrior / float64(s.folds.trainingRows())
		if len(st.Hidden) == 0 {
			st.Penalty = linearPrior / float64(s.folds.trainingRows())
		}
	case p.Extended == 0 && p.Idle < patience && p.Trials < mostTrials:
		if st.Penalty = p.Penalty / penaltyStep; !p.Collapsed {
			st.from = p.Latest
		}
		if len(st.Hidden) > 0 {
			st.fresh = freshShare
		}
	case len(st.Hidden) > 0 && (p.Extended == 0 || p.Idle == 0) && p.Extended < longerTrials:
		best := s.state.Trials[p.BestTrial]
		st.Penalty, st.Passes, st.from = best.Penalty, min(2*best.Passes, s.opts.MaxPasses), p.Best
		p.Extended++
	default:
		return st, false
	}
	return st, true
}

// record adds a trial to the path and to the state.
func (p *path[T]) record(o outcome[T], s *state[T]) {
	lowest := math.Inf(1)
	if p.Trials > 0 {
		lowest = s.Trials[p.BestTrial].Loss
	}
	if p.Idle++; o.Loss < lowest*(1-leastGain) || o.collapsed {
		p.Idle = 0
	}
	if o.Loss < lowest {
		p.BestTrial, p.Best, p.TrainingLoss = len(s.Trials), o.weights, o.trainingLoss
	}
	p.Trials, p.Penalty, p.Latest, p.Collapsed = p.Trials+1, o.Penalty, o.weights, o.collapsed
	s.Trials, s.Passes = append(s.Trials, o.Trial), s.Passes+o.passes
}

// progress guesses how much of the path is done, from 0 to below 1.
func (p *path[T]) progress() float64 {
	const usualTrials = 10
	return float64(p.Trials) / float64(max(usualTrials, p.Trials+1))
}

// winner returns the candidate with the lowest validation loss.
func (s *state[T]) winner() (winner int) {
	for c, p := range s.Paths {
		if s.Trials[p.BestTrial].Loss < (1-margin)*s.Trials[s.Paths[winner].BestTrial].Loss {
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
	return min(math.Round(chosen.Passes*min(1/share, lastFactor)), s.opts.MaxPasses)
}
