// Package score measures how well a model's estimates match the truth.
package score

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/predictor"
)

// leastProbability is what a class counts as having where the model lacks it, or
// gives it none, so that the log loss stays finite.
const leastProbability = 1e-15

// Quality is the figures of some rows. What does not apply is nil.
type Quality struct {
	// Loss is the log loss, or the squared error of the standardised target.
	Loss *float64

	// AUC is the area under the ROC curve, averaged over the classes if there are
	// more than two. Recall has an entry for each class that has a row.
	Accuracy, AUC *float64
	Recall        map[string]float64

	RMSE, R2 *float64

	// RareClass is whether a class has under half of an even share of the rows.
	RareClass bool
}

// Rows are what a model is judged on.
type Rows struct {
	// Estimates has for each row the logarithm of each class's probability, or a
	// regression's one estimate, in the file's unit.
	Estimates [][]float64

	// Truths has for each row the index of its class, which is -1 for one that
	// the model lacks, or a regression's number. NaN leaves the row out.
	Truths []float64

	// Weights may be nil.
	Weights []float64
}

// Measure compares the estimates with the truths that are known.
func Measure(target predictor.Target, rows Rows) Quality {
	var known Rows
	for i, truth := range rows.Truths {
		weight := 1.0
		if rows.Weights != nil {
			weight = rows.Weights[i]
		}
		if !math.IsNaN(truth) && weight > 0 {
			known.Estimates, known.Truths = append(known.Estimates, rows.Estimates[i]), append(known.Truths, truth)
			known.Weights = append(known.Weights, weight)
		}
	}
	switch {
	case known.Truths == nil:
		return Quality{}
	case target.Classes == nil:
		return known.regression(target.Deviation)
	}
	return known.classification(target.Classes)
}

func (r Rows) regression(deviation float64) Quality {
	estimates, squares := make([]float64, len(r.Truths)), make([]float64, len(r.Truths))
	for i, truth := range r.Truths {
		estimates[i] = r.Estimates[i][0]
		miss := (estimates[i] - truth) / deviation
		squares[i] = miss * miss
	}
	loss := stat.Mean(squares, r.Weights)
	return Quality{
		Loss: IfFinite(loss), RMSE: IfFinite(deviation * math.Sqrt(loss)),
		R2: IfFinite(stat.RSquaredFrom(estimates, r.Truths, r.Weights)),
	}
}

func (r Rows) classification(classes []string) Quality {
	totals, right := make([]float64, len(classes)), make([]float64, len(classes))
	loss, all := 0.0, floats.Sum(r.Weights)
	for i, truth := range r.Truths {
		k, logProbability := int(truth), math.Log(leastProbability)
		if k >= 0 {
			totals[k], logProbability = totals[k]+r.Weights[i], max(logProbability, r.Estimates[i][k])
		}
		if floats.MaxIdx(r.Estimates[i]) == k {
			right[k] += r.Weights[i]
		}
		loss -= r.Weights[i] * logProbability
	}
	q := Quality{
		Loss: IfFinite(loss / all), Accuracy: IfFinite(floats.Sum(right) / all), Recall: map[string]float64{},
		RareClass: 2*float64(len(classes))*floats.Min(totals) < all,
	}
	var areas []float64
	for k, class := range classes {
		if totals[k] > 0 {
			q.Recall[class] = right[k] / totals[k]
			if len(classes) > 2 || k == 1 {
				areas = append(areas, r.area(k))
			}
		}
	}
	q.AUC = IfFinite(floats.Sum(areas) / float64(len(areas)))
	return q
}

// area is the chance that a row of a class ranks above a row of another, a tie counting half.
func (r Rows) area(class int) float64 {
	type ranked struct{ rank, inside, outside float64 }
	rows := make([]ranked, len(r.Truths))
	for i, truth := range r.Truths {
		if rows[i].rank = r.Estimates[i][class]; len(r.Estimates[i]) == 2 {
			rows[i].rank -= r.Estimates[i][0] // the odds tell apart rows whose probabilities round to 1
		}
		if int(truth) == class {
			rows[i].inside = r.Weights[i]
		} else {
			rows[i].outside = r.Weights[i]
		}
	}
	slices.SortFunc(rows, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	var below, tied ranked
	wins := 0.0
	for i, row := range rows {
		tied.inside, tied.outside = tied.inside+row.inside, tied.outside+row.outside
		if i+1 == len(rows) || rows[i+1].rank != row.rank {
			wins += tied.inside * (below.outside + tied.outside/2)
			below, tied = ranked{inside: below.inside + tied.inside, outside: below.outside + tied.outside}, ranked{}
		}
	}
	return wins / (below.inside * below.outside)
}

// Constant returns the estimate that is best for the truths among those that
// ignore the features: each class's share, or the mean.
func Constant(target predictor.Target, truths, weights []float64) []float64 {
	if target.Classes == nil {
		return []float64{stat.Mean(truths, weights)}
	}
	shares := make([]float64, len(target.Classes))
	for i, truth := range truths {
		if weights == nil {
			shares[int(truth)]++
		} else {
			shares[int(truth)] += weights[i]
		}
	}
	total := floats.Sum(shares)
	for k, share := range shares {
		shares[k] = math.Log(share / total)
	}
	return shares
}

// IfFinite gives nil, JSON's null, for a number that JSON cannot hold.
func IfFinite(v float64) *float64 {
	if math.IsNaN(v - v) {
		return nil
	}
	return &v
}
