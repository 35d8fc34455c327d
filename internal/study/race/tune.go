package race

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
)

const (
	// gridReach is the rates on either side of the middle one that a grid starts with.
	gridReach = 2
	// mostTrials is where widening is given up: six decades.
	mostTrials = 13
)

// A Trial is the final training loss at one rate.
type Trial struct {
	Rate float64 `json:"rate"`
	Loss float64 `json:"loss"`
}

// Trials are in order of their rates.
type Trials []Trial

// Best returns the index of the lowest loss, and of equal ones the lowest rate's.
func (t Trials) Best() int {
	return slices.Index(t, slices.MinFunc(t, func(a, b Trial) int { return cmp.Compare(a.Loss, b.Loss) }))
}

// AtEdge reports whether the best rate is the lowest or the highest.
func (t Trials) AtEdge() bool { return len(t) > 0 && (t.Best() == 0 || t.Best() == len(t)-1) }

// gridRate returns the k-th of …, 0.1, 0.3, 1, 3, 10, …, where the 0th is 1.
func gridRate(k int) float64 {
	rate, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", 1+2*(k&1), k>>1), 64)
	return rate
}

// Tune tries e at five rates, and then at the next beyond the best for as long as
// that is at an edge. The five lie around 0.01, or around the default if that is larger,
// since defaults are meant for long runs on large networks.
func Tune(e Entrant, loss func(Entrant) (float64, error)) (Trials, error) {
	e.Rate = max(e.Rate, 0.01)
	return tuneAround(e, gridReach, loss)
}

// Retune is [Tune] from three rates around e's own, for one that was best on a similar run.
func Retune(e Entrant, loss func(Entrant) (float64, error)) (Trials, error) {
	return tuneAround(e, 1, loss)
}

func tuneAround(e Entrant, reach int, loss func(Entrant) (float64, error)) (Trials, error) {
	lowest := int(math.Round(2*math.Log10(e.Rate))) - reach
	var trials Trials
	for len(trials) <= 2*reach || trials.AtEdge() && len(trials) < mostTrials {
		at := len(trials)
		if at > 2*reach && trials.Best() == 0 {
			at, lowest = 0, lowest-1
		}
		e.Rate = gridRate(lowest + at)
		value, err := loss(e)
		if err != nil {
			return nil, err
		}
		trials = slices.Insert(trials, at, Trial{e.Rate, value})
	}
	return trials, nil
}
