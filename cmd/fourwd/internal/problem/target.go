package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

// chooseTarget decides what to predict from the labels of a whole file.
// For a regression it takes the units off them.
func (p *Problem[T]) chooseTarget(set *dataset.Set[T], s Settings) (task models.Task, err error) {
	labels := LabelsOf(set)
	classes, task := labels.Classes, s.Task
	switch {
	case task != AutoTask:
	case s.Positive != "":
		task = models.Binary
	case s.Version1:
		task = labels.taskByCount()
	default:
		_, task, p.Notes = ReadTask(set)
	}
	if task == models.Multiclass {
		p.Notes = append(p.Notes, labels.LoneRows()...)
	}
	p.Target = predictor.Target{Classes: classes}
	switch {
	case len(classes) == 1:
		err = fmt.Errorf("every row has the label %q, a single class, so there is nothing to learn; "+
			"check that the file is whole, or name another column with --label", classes[0])
	case task == models.Regression:
		p.Target, set.Labels = predictor.Target{}, WithoutUnits(set)
	case s.Positive != "":
		p.Target, err = againstTheRest(set, classes, s.Positive)
	case task == models.Binary && len(classes) > 2:
		err = fmt.Errorf("there are %d classes; name one with --positive to set it against the rest", len(classes))
	case s.Task == AutoTask && len(classes) > max(numberedClasses, set.Rows/2):
		err = fmt.Errorf("%d rows have %d different labels, such as %q, which look like names and not classes; "+
			"choose another column with --label, or insist with --task multiclass", set.Rows, len(classes), classes[0])
	}
	return task, err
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

// Truths returns the right answer for each label: a number for a regression, or
// else the index of its class, which is -1 for a class that the target lacks.
// A missing label gives NaN.
func Truths(target predictor.Target, labels []string, exact bool) ([]float64, error) {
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
