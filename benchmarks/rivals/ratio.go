package main

import (
	"cmp"
	"math"
	"slices"
)

// floor is a loss under which all count as equal, as in the survey.
const floor = 0.001

// secondsTo returns the default's seconds to a loss, or +Inf. Between the first budget
// that gets there and the one before, it interpolates in the logarithms of both.
func (o outcome) secondsTo(loss float64) float64 {
	loss = max(loss, floor)
	i := slices.IndexFunc(o.ours, func(f finish) bool { return f.Loss <= loss })
	switch {
	case i < 0:
		return math.Inf(1)
	case i == 0:
		return o.ours[0].Seconds
	}
	before, after := o.ours[i-1], o.ours[i]
	share := math.Log((before.Loss+floor)/(loss+floor)) / math.Log((before.Loss+floor)/(after.Loss+floor))
	return before.Seconds * math.Pow(after.Seconds/before.Seconds, share)
}

// at returns the default's finish at one of the course's budgets.
func (o outcome) at(budget float64) finish { return o.ours[slices.Index(ladder, budget)] }

// hardest returns the rival's finish at a budget with the batch that gives the default the
// highest ratio. The family "" stands for all the rivals.
func (o outcome) hardest(family string, budget float64, ratio measurement) finish {
	of := slices.DeleteFunc(slices.Clone(o.rivals), func(f finish) bool { return f.budget != budget || family != "" && f.Family != family })
	return slices.MaxFunc(of, func(a, b finish) int {
		return cmp.Or(cmp.Compare(ratio(o, a), ratio(o, b)), cmp.Compare(b.Loss, a.Loss))
	})
}

// A measurement is the default's figure over a rival's, so that under 1 is a win.
type measurement func(outcome, finish) float64

// byPasses compares the losses after equal passes.
func byPasses(o outcome, rival finish) float64 {
	return (o.at(rival.budget).Loss + floor) / (rival.Loss + floor)
}

// bySeconds compares the seconds to the rival's loss. A rival that ends under the floor
// got there sooner, so its earliest budget that does stands for it.
func bySeconds(o outcome, rival finish) float64 {
	seconds := rival.Seconds
	for _, f := range o.rivals {
		if f.Family == rival.Family && f.budget < rival.budget && f.Loss <= max(rival.Loss, floor) {
			seconds = min(seconds, f.Seconds)
		}
	}
	return o.secondsTo(rival.Loss) / seconds
}
