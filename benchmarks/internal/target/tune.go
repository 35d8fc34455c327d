package target

import (
	"cmp"
	"math"
	"slices"
)

const (
	rungsPerDoubling = 4
	fewestPasses     = 0.5
	mostEpochs       = 3 // times Adam's

	// The target is Adam's loss plus the smaller of these shares, of that loss and of its fall from the start.
	slackOfLoss, slackOfFall = 0.01, 0.05

	// contention is how many times the fastest rival's time another may take, and still run on the other seeds.
	contention = 1.25
)

var (
	batches = []int{128, 512, 32}
	rates   = []float64{0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1}

	// challengers are Adam's, each at the rate where its search begins.
	challengers = []entry{{Optimizer: "schedule-free", Rate: 0.01}, {Optimizer: "muon", Rate: 0.03}, {Optimizer: "soap", Rate: 0.01}}
)

// rung returns the highest on the ladder of budgets that is within so many passes.
func rung(passes float64) int {
	return int(math.Floor(rungsPerDoubling*math.Log2(passes/fewestPasses) + 1e-9))
}

func (e entry) at(rung int) entry {
	e.Passes = fewestPasses * math.Exp2(float64(rung)/rungsPerDoubling)
	return e
}

func (c *course) top() int { return rung(mostEpochs * c.epochs) }

func (c *course) reaches(e entry) bool { return c.try(e).Loss <= c.target }

// A tuning is what the cache keeps of a course.
type tuning struct {
	Seed          uint64
	Target        float64
	Reference     finish   // the run of Adam that set the target
	Adam, Fastest finish   // the soonest to reach it
	Contenders    []finish // Adam first
}

func sooner(a, b finish) int { return cmp.Compare(a.Seconds, b.Seconds) }

// tune searches every rival's rate, batch and budget.
func (c *course) tune() tuning {
	reference := c.bestRate(entry{adam, 0.01, batches[0], c.epochs})
	for _, batch := range batches[1:] {
		if f := c.bestRate(entry{adam, reference.Rate, batch, c.epochs}); f.Loss < reference.Loss {
			reference = f
		}
	}
	c.aim(reference)
	found := []finish{reference}
	if f, ok := c.soonest(reference.entry, reference.Seconds); ok {
		found[0] = f
	}
	for _, e := range challengers {
		if f, ok := c.soonest(e, contention*slices.MinFunc(found, sooner).Seconds); ok {
			found = append(found, f)
		}
	}
	return c.tuning(reference, found)
}

// retune keeps another seed's rates and batches, and finds the target and the budgets anew.
func (c *course) retune(first tuning) tuning {
	reference := c.try(first.Reference.entry)
	c.aim(reference)
	found := []finish{reference}
	for _, f := range first.Contenders {
		top := c.within(contention*slices.MinFunc(found, sooner).Seconds, f)
		switch f, ok := c.shortest(f.entry, min(rung(f.Passes), top), top); {
		case ok && f.Optimizer != adam:
			found = append(found, f)
		case ok && f.Seconds < reference.Seconds:
			found[0] = f
		}
	}
	return c.tuning(reference, found)
}

func (c *course) aim(reference finish) {
	fall := c.HeldOutLoss(c.Objective.InitialWeights()) - reference.Loss
	c.target = reference.Loss + min(slackOfLoss*math.Abs(reference.Loss), slackOfFall*fall)
}

func (c *course) tuning(reference finish, found []finish) tuning {
	fastest := slices.MinFunc(found, sooner)
	return tuning{c.seed, c.target, reference, found[0], fastest, slices.DeleteFunc(found, func(f finish) bool {
		return f.Optimizer != adam && f.Seconds > contention*fastest.Seconds
	})}
}

// bestRate moves an entry's rate for as long as that lowers its loss, but not once it reaches the target.
func (c *course) bestRate(e entry) finish {
	best := c.try(e)
	for _, direction := range []int{1, -1} {
		for i := slices.Index(rates, best.Rate) + direction; 0 <= i && i < len(rates) && best.Loss > c.target; i += direction {
			e.Rate = rates[i]
			f := c.try(e)
			if f.Loss >= best.Loss {
				break
			}
			best = f
		}
	}
	return best
}

// soonest returns a rival's fastest way to the target, if it has one within limit seconds. At each batch it
// starts from the longest budget that could win, and shortens it by turns with mending the rate.
func (c *course) soonest(e entry, limit float64) (best finish, ok bool) {
	for _, e.Batch = range batches {
		for r := c.affordable(e, limit); r >= 0; {
			if e = c.bestRate(e.at(r)).entry; !c.reaches(e) {
				break
			}
			f, _ := c.shortest(e, r, r)
			if r = rung(f.Passes) - 1; f.Seconds < limit {
				best, limit, ok = f, f.Seconds, true
			}
		}
	}
	return best, ok
}

// shortest climbs the ladder from a rung until an entry reaches the target, and then descends
// while it still does. If no rung up to top will do, it returns the lowest loss that it saw.
func (c *course) shortest(e entry, from, top int) (best finish, ok bool) {
	r, closest := max(from, 0), finish{Loss: math.Inf(1)}
	for ; !c.reaches(e.at(r)); r = min(r+2, top) {
		if f := c.try(e.at(r)); f.Loss < closest.Loss {
			closest = f
		}
		if r >= top {
			return closest, false
		}
	}
	for _, stride := range []int{2, 1} {
		for r >= stride && c.reaches(e.at(r-stride)) {
			r -= stride
		}
	}
	return c.try(e.at(r)), true
}
