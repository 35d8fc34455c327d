package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

const (
	autoTask models.Task = "auto"

	// Whole numbers are taken for classes up to this many.
	maxNumberedClasses = 30
)

// guessTask reads the task from the distinct labels of some rows.
func guessTask(classes []string, rows int) models.Task {
	if len(classes) <= 2 {
		return models.Binary
	}
	whole := true
	for _, class := range classes {
		v, ok := labelValue(class)
		if !ok {
			return models.Multiclass
		}
		whole = whole && v == math.Trunc(v)
	}
	if whole && len(classes) <= maxNumberedClasses && len(classes) < rows {
		return models.Multiclass
	}
	return models.Regression
}

func labelValue(label string) (float64, bool) {
	v, err := strconv.ParseFloat(label, 64)
	return v, err == nil && !math.IsNaN(v-v)
}

// chooseTarget decides what to predict from the labels of a whole file.
func chooseTarget[T catalyst.Float](set *dataset.Set[T], asked models.Task, positive string) (models.Task, predictor.Target, error) {
	classes, task := set.Classes(), asked
	if task == autoTask {
		if task = models.Binary; positive == "" {
			task = guessTask(classes, set.Rows)
		}
	}
	target := predictor.Target{Classes: classes}
	var err error
	switch {
	case len(classes) == 1:
		err = fmt.Errorf("every row has the label %q, a single class, so there is nothing to learn; "+
			"check that the file is whole, or name another column with --label", classes[0])
	case task == models.Regression:
		target = predictor.Target{}
	case positive != "":
		target, err = againstTheRest(set, classes, positive)
	case task == models.Binary && len(classes) > 2:
		err = fmt.Errorf("there are %d classes; name one with --positive to set it against the rest", len(classes))
	case asked == autoTask && len(classes) > max(maxNumberedClasses, set.Rows/2):
		err = fmt.Errorf("%d rows have %d different labels, such as %q, which look like names and not classes; "+
			"choose another column with --label, or insist with --task multiclass", set.Rows, len(classes), classes[0])
	}
	return task, target, err
}

func againstTheRest[T catalyst.Float](set *dataset.Set[T], classes []string, positive string) (predictor.Target, error) {
	k := dataset.FindClass(classes, positive)
	switch {
	case k < 0:
		_, err := set.Signs(positive) // its error lists the labels
		return predictor.Target{}, fmt.Errorf("--positive: %w", err)
	case len(classes) == 2:
		return predictor.Target{Classes: []string{classes[1-k], classes[k]}}, nil
	}
	return predictor.Target{Classes: []string{"not " + classes[k], classes[k]}, Rest: true}, nil
}

// truths returns the right answer for each label: a number for a regression, or
// else the index of its class, which is -1 for a class that the target lacks.
// A missing label gives NaN.
func truths(target predictor.Target, labels []string, exact bool) ([]float64, error) {
	find := dataset.FindClass
	if exact {
		find = slices.Index[[]string]
	}
	answers, known := make([]float64, len(labels)), map[string]float64{"": math.NaN()}
	for i, label := range labels {
		v, ok := known[label]
		switch {
		case ok:
		case target.Classes == nil:
			if v, ok = labelValue(label); !ok {
				return nil, fmt.Errorf("the label %q is not a number, which regression needs", label)
			}
		case target.Rest:
			v = float64(find(target.Classes[1:], label) + 1)
			known[label] = v
		default:
			v = float64(find(target.Classes, label))
			known[label] = v
		}
		answers[i] = v
	}
	return answers, nil
}

// quality is how well answers match the truth. What does not apply is nil.
type quality struct {
	accuracy, rmse, r2 *float64
}

// measure compares answers with the truths that are known.
func measure(task models.Task, answers, truths []float64) quality {
	var got, want []float64
	right, squares := 0.0, 0.0
	for i, truth := range truths {
		if math.IsNaN(truth) {
			continue
		}
		got, want = append(got, answers[i]), append(want, truth)
		squares += (answers[i] - truth) * (answers[i] - truth)
		if answers[i] == truth {
			right++
		}
	}
	n := float64(len(want))
	if task != models.Regression {
		return quality{accuracy: ifFinite(right / n)}
	}
	return quality{rmse: ifFinite(math.Sqrt(squares / n)), r2: ifFinite(stat.RSquaredFrom(got, want, nil))}
}

// ifFinite gives nil, JSON's null, for a number that JSON cannot hold.
func ifFinite(v float64) *float64 {
	if math.IsNaN(v - v) {
		return nil
	}
	return &v
}

// fields names the figures after the rows that they are for.
func (q quality) fields(prefix string) []field {
	var fields []field
	if q.accuracy != nil {
		fields = append(fields, field{prefix + "accuracy", fmt.Sprintf("%.2f%%", 100**q.accuracy)})
	}
	if q.rmse != nil {
		fields = append(fields, field{prefix + "RMSE", fmt.Sprintf("%.6g", *q.rmse)})
	}
	if q.r2 != nil {
		fields = append(fields, field{prefix + "R²", fmt.Sprintf("%.4f", *q.r2)})
	}
	return fields
}

// noteLoneRows points out classes of one row, as a typing slip or a file cut
// short leaves them.
func (a *app) noteLoneRows(counts map[string]int, classes []string) {
	var lone []string
	for _, class := range classes {
		if counts[class] == 1 {
			lone = append(lone, fmt.Sprintf("%q", class))
		}
	}
	if lone != nil {
		a.notef("only one row is labelled %s; check the spelling", abridge(lone))
	}
}
