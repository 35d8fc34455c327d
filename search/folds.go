package search

import (
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/strata"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
)

const (
	// The rows are cut into this many parts, and each fold validates on one.
	parts = 5

	// Folds are added until they validate on this many rows in all.
	enoughValidation = 2000

	// The trials see at most this many rows, and this many numbers.
	mostRows    = 20_000
	mostNumbers = 1 << 25

	foldStream = 1
)

// folds divides a sample of the rows for cross-validation.
type folds[T catalyst.Float] struct {
	rows, count int

	// ring is the sample and then its start again, so that each fold's training
	// rows follow its validation rows in one stretch.
	ring  supervised.Rows[T]
	edges []int // where each fold's validation rows start, and where the last's end
}

// sampleSize returns the most rows that the trials see. On large data it keeps
// their work near that of one fit to the whole budget.
func sampleSize(rows, features int, maxPasses float64) int {
	const (
		usualTrials = 12
		fewest      = parts * enoughValidation / 2
	)
	most := mostRows
	if rows > mostRows {
		most = int(min(float64(rows)*max(maxPasses/fewestPasses, 1)/usualTrials, mostRows))
	}
	return max(min(most, mostNumbers/features), fewest)
}

func newFolds[T catalyst.Float](task models.Task, rows supervised.Rows[T], size int, seed uint64) folds[T] {
	var counted, classes []int
	for i, label := range rows.Labels {
		if rows.Weights == nil || rows.Weights[i] > 0 {
			counted, classes = append(counted, i), append(classes, supervised.Class(task, label))
		}
	}
	order, _ := strata.Order(classes, rand.New(rand.NewPCG(seed, foldStream)))
	order = order[:min(len(order), size)]
	slices.SortStableFunc(order, func(a, b int) int { return classes[a] - classes[b] })

	// Dealing the rows class by class gives each part its share of each.
	f := folds[T]{rows: len(order), edges: []int{0}}
	var ring []int
	for part := range min(parts, f.rows) {
		for k := part; k < f.rows; k += parts {
			ring = append(ring, counted[order[k]])
		}
		if f.edges[f.count] < enoughValidation {
			f.count, f.edges = f.count+1, append(f.edges, len(ring))
		}
	}
	f.ring = rows.Pick(append(ring, ring[:f.edges[f.count-1]]...))
	return f
}

func (f *folds[T]) split(fold int) (training, validation supervised.Rows[T]) {
	from, to := f.edges[fold], f.edges[fold+1]
	return f.ring.Slice(to, from+f.rows), f.ring.Slice(from, to)
}

// trainingRows is the number of rows that the first fold trains on.
func (f *folds[T]) trainingRows() int { return f.rows - f.edges[1] }

// validationRows is the number of rows that the folds validate on between them.
func (f *folds[T]) validationRows() int { return f.edges[f.count] }
