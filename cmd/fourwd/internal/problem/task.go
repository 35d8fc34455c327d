package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

// AutoTask asks for the task to be read from the labels.
const AutoTask models.Task = "auto"

const (
	// Up to gradedClasses whole numbers are classes, whatever their frequencies.
	// Up to numberedClasses they are classes unless they look like counts.
	gradedClasses, numberedClasses = 10, 30

	// Beyond this many whole numbers, a regression is no guess.
	plainlyRegression = 200
)

// Labels sums up the labels of a whole file.
type Labels struct {
	Classes []string // numbers by value, then text
	Counts  map[string]int
	rows    int
	layout  dataset.Layout
}

// LabelsOf counts the labels of a set.
func LabelsOf[T catalyst.Float](set *dataset.Set[T]) Labels {
	l := Labels{Classes: set.Classes(), Counts: map[string]int{}, rows: set.Rows, layout: set.Layout}
	for _, label := range set.Labels {
		l.Counts[label]++
	}
	return l
}

// WithoutUnits returns the labels of a set as a regression takes them: in a mixed
// table, "£5" and "5%" become "5".
func WithoutUnits[T catalyst.Float](set *dataset.Set[T]) []string {
	bare, one := map[string]string{}, dataset.Set[float64]{Layout: set.Layout, Labels: []string{""}}
	for _, label := range set.Labels {
		if _, seen := bare[label]; seen {
			continue
		}
		if _, plain := labelValue(label); plain {
			continue
		}
		bare[label], one.Labels[0] = label, label
		if values, err := one.NumericLabels(); err == nil {
			bare[label] = strconv.FormatFloat(values[0], 'f', -1, 64)
		}
	}
	labels := slices.Clone(set.Labels)
	for i, label := range labels {
		labels[i] = cmp.Or(bare[label], label)
	}
	return labels
}

// ReadTask reads the task from a set's labels, whatever their unit, and counts
// them as that task takes them. Where it guesses, it also returns a note.
func ReadTask[T catalyst.Float](set *dataset.Set[T]) (labels Labels, task models.Task, notes []string) {
	bare := *set
	bare.Labels = WithoutUnits(set)
	labels = LabelsOf(&bare)
	if task, notes = labels.Task(); task != models.Regression {
		labels = LabelsOf(set) // classes keep their names
	}
	return labels, task, notes
}

func labelValue(label string) (float64, bool) {
	v, err := strconv.ParseFloat(label, 64)
	return v, err == nil && !math.IsNaN(v-v)
}

// plainTask returns the task, or "" if the labels are more than two whole numbers.
func (l Labels) plainTask() (task models.Task) {
	if len(l.Classes) <= 2 {
		return models.Binary
	}
	for _, class := range l.Classes {
		if v, ok := labelValue(class); !ok || l.layout.NominalLabel {
			return models.Multiclass
		} else if v != math.Trunc(v) {
			task = models.Regression
		}
	}
	return task
}

// taskByCount is the task as the first release read it, which its checkpoints depend on.
func (l Labels) taskByCount() models.Task {
	if task := l.plainTask(); task != "" {
		return task
	}
	if len(l.Classes) <= numberedClasses && len(l.Classes) < l.rows {
		return models.Multiclass
	}
	return models.Regression
}

// Task reads the task from the labels. Where that is a guess, it also returns a note.
func (l Labels) Task() (task models.Task, notes []string) {
	if task := l.plainTask(); task != "" {
		return task, nil
	}
	n := len(l.Classes)
	task = l.taskByCount()
	switch {
	case l.named("class", "category", "kind", "type") && 2*n <= l.rows, n > numberedClasses && l.numbersEvenClasses():
		task = models.Multiclass
	case n > gradedClasses && !l.named("label") && l.tapers():
		task = models.Regression
	}
	start := fmt.Sprintf("the labels are %d whole numbers, from %s to %s, and were taken for ", n, l.Classes[0], l.Classes[n-1])
	if task == models.Multiclass {
		return task, []string{start + "classes; --task regression predicts them as amounts"}
	} else if n <= plainlyRegression {
		return task, []string{start + "amounts; --task multiclass predicts them as classes"}
	}
	return task, nil
}

// named is whether the label's name ends in one of the words.
func (l Labels) named(words ...string) bool {
	name := strings.TrimRight(strings.TrimSuffix(strings.ToLower(l.layout.LabelName), "id"), " _-")
	return slices.ContainsFunc(words, func(word string) bool { return strings.HasSuffix(name, word) })
}

// numbersEvenClasses is whether the labels count up from 0 or 1, each about as common as the next.
func (l Labels) numbersEvenClasses() bool {
	const fewestRows = 5
	first, _ := labelValue(l.Classes[0])
	last, _ := labelValue(l.Classes[len(l.Classes)-1])
	counts := l.ordered()
	return (first == 0 || first == 1) && last-first == float64(len(counts)-1) &&
		slices.Min(counts) >= max(fewestRows, 0.75*slices.Max(counts))
}

// tapers is whether the frequencies rise to one peak and fall away, within their
// noise, as those of counts do and those of arbitrary class numbers do not.
func (l Labels) tapers() bool {
	counts, variation := l.ordered(), 0.0
	for i, count := range counts[1:] {
		variation += max(math.Abs(count-counts[i])-math.Sqrt(count+counts[i]), 0)
	}
	peak := slices.Max(counts)
	return variation <= 2*peak && 5*counts[len(counts)-1] <= peak
}

func (l Labels) ordered() []float64 {
	counts := make([]float64, len(l.Classes))
	for k, class := range l.Classes {
		counts[k] = float64(l.Counts[class])
	}
	return counts
}

// LoneRows points out classes of one row, as a typing slip or a file cut short leaves them.
func (l Labels) LoneRows() (notes []string) {
	var lone []string
	for _, class := range l.Classes {
		if l.Counts[class] == 1 {
			lone = append(lone, strconv.Quote(class))
		}
	}
	if lone == nil {
		return nil
	}
	return []string{fmt.Sprintf("only one row is labelled %s; check that it is no slip", Abridge(lone))}
}

// Listed is how many names or classes a message or a result for people shows.
const Listed = 30

// Abridge joins the first few items, and counts the others.
func Abridge(items []string) string {
	if len(items) <= Listed {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", Abridge(items[:Listed]), len(items)-Listed)
}
