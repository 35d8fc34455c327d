package main

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

func TestTaskOfWholeNumbers(t *testing.T) {
	bell := []int{1, 3, 9, 20, 18, 31, 25, 14, 9, 4, 2, 1}
	uneven := slices.Repeat([]int{4, 30, 9, 12}, 10)
	for name, c := range map[string]struct {
		layout dataset.Layout
		counts []int // of the labels 0, 1, 2…
		want   models.Task
	}{
		"grades":           {dataset.Layout{}, []int{10, 53, 681, 638, 199, 18}, models.Multiclass},
		"counts":           {dataset.Layout{}, bell, models.Regression},
		"mostly zeros":     {dataset.Layout{}, []int{300, 90, 50, 30, 20, 9, 9, 4, 2, 3, 1, 1}, models.Regression},
		"letters":          {dataset.Layout{}, slices.Repeat([]int{20}, 26), models.Multiclass},
		"arbitrary":        {dataset.Layout{}, uneven[:21], models.Multiclass},
		"many even":        {dataset.Layout{}, slices.Repeat([]int{10}, 100), models.Multiclass},
		"many uneven":      {dataset.Layout{LabelName: "age"}, uneven, models.Regression},
		"named as classes": {dataset.Layout{LabelName: "Class_ID"}, uneven, models.Multiclass},
		"declared":         {dataset.Layout{NominalLabel: true}, bell, models.Multiclass},
	} {
		set := &dataset.Set[float64]{Layout: c.layout}
		for label, count := range c.counts {
			set.Labels, set.Rows = append(set.Labels, slices.Repeat([]string{fmt.Sprint(label)}, count)...), set.Rows+count
		}
		task, notes := problem.LabelsOf(set).Task()
		assert.Equal(t, c.want, task, name)
		if !c.layout.NominalLabel {
			assert.Contains(t, notes[0], map[models.Task]string{models.Multiclass: "--task regression", models.Regression: "--task multiclass"}[task])
		}
	}
}

func TestOneLabelDoesNotChangeTheTask(t *testing.T) {
	repeated := func(times, values int, label func(k int) any) (labels []string) {
		for i := range times * values {
			labels = append(labels, fmt.Sprint(label(i%values)))
		}
		return labels
	}
	itself, price := func(k int) any { return k }, func(k int) any { return 5000 + 250*k*k }
	for name, c := range map[string]struct {
		labels []string
		want   models.Task
	}{
		"few classes":    {repeated(20, 3, itself), models.Multiclass},
		"thirty classes": {repeated(8, 30, itself), models.Multiclass},
		"class codes":    {repeated(9, 12, price), models.Multiclass},
		"padded codes":   {repeated(9, 40, func(k int) any { return fmt.Sprintf("%04d", 37*k) }), models.Multiclass},
		"few prices":     {repeated(2, 14, price), models.Regression},
		"few scores":     {repeated(1, 17, itself), models.Regression},
		"halves":         {repeated(9, 8, func(k int) any { return float64(k) / 2 }), models.Regression},
	} {
		for _, slip := range []string{c.labels[0], "999", "1.5"} {
			set := &dataset.Set[float64]{Layout: dataset.Layout{Faithful: true}, Labels: append(slices.Clone(c.labels), slip), Rows: len(c.labels) + 1}
			task, _ := problem.LabelsOf(set).Task()
			assert.Equal(t, c.want, task, "%s and %s", name, slip)
		}
	}
}
