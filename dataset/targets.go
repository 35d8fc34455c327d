package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

var errNoLabels = errors.New("the data has no labels")

// Classes returns the distinct labels: numbers by value, then text.
func (s *Set[T]) Classes() []string {
	values := map[string]float64{}
	texts := map[string]bool{}
	for _, label := range s.Labels {
		if v, ok := cells.PlainNumber(label, '.'); ok {
			values[label] = v
		} else if label != "" {
			texts[label] = true
		}
	}
	numbers := slices.SortedFunc(maps.Keys(values), func(a, b string) int {
		return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(a, b))
	})
	return append(numbers, slices.Sorted(maps.Keys(texts))...)
}

// FindClass returns the index in classes of label, or -1. A class that is spelled
// the same comes first, then one that differs only as "+1" and "1.0" or "Cat" and
// "cat." do. It matches one file's labels to another's classes, or to a model's.
func FindClass(classes []string, label string) int {
	if i := slices.Index(classes, label); i >= 0 {
		return i
	}
	key := cells.LabelKey(label)
	return slices.IndexFunc(classes, func(class string) bool { return cells.LabelKey(class) == key })
}

// Signs returns +1 for each row with the positive label and -1 for the others.
// Both must occur, so call it before [Set.Split] if a part may lack one.
func (s *Set[T]) Signs(positive string) ([]T, error) {
	classes := s.Classes()
	k := FindClass(classes, positive)
	switch {
	case len(classes) == 0:
		return nil, errNoLabels
	case k < 0:
		return nil, fmt.Errorf("no row has the label %q; the labels are %s", positive, cells.List(classes))
	case len(classes) == 1:
		return nil, fmt.Errorf("every row has the label %q, and a classifier needs two classes", classes[0])
	}
	signs := make([]T, len(s.Labels))
	for i, label := range s.Labels {
		signs[i] = -1
		if label == classes[k] {
			signs[i] = 1
		}
	}
	return signs, nil
}

// NumericLabels returns the labels as numbers, for regression. In a table read
// under [Options.Mixed] it drops a currency symbol or a per cent sign.
func (s *Set[T]) NumericLabels() ([]T, error) {
	if s.Labels == nil {
		return nil, errNoLabels
	}
	values := make([]T, len(s.Labels))
	for i, label := range s.Labels {
		v, ok := cells.PlainNumber(label, '.')
		if !ok && s.Layout.Columns != nil && !s.Layout.ExactLabels {
			v, ok = cells.PlainNumber(cells.BareNumber(label), '.')
		}
		if !ok || !cells.Finite(T(v)) {
			return nil, fmt.Errorf("the label %q is not a %T number, which regression needs", label, T(0))
		}
		values[i] = T(v)
	}
	return values, nil
}
