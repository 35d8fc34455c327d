// Package strata orders rows so that any stretch of them is a fair sample of the classes.
package strata

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// Order returns the indices of labels in a random order that starts with one row
// of each class, and the number of classes. From there on each class is spread
// evenly: its kth of n rows stands about k/n of the way along.
func Order[L comparable](labels []L, rng *rand.Rand) (order []int, classes int) {
	type class struct {
		rows, seen int
		phase      float64
	}
	order = rng.Perm(len(labels))
	byLabel := map[L]*class{}
	for _, i := range order {
		if byLabel[labels[i]] == nil {
			byLabel[labels[i]] = &class{phase: rng.Float64()}
		}
		byLabel[labels[i]].rows++
	}
	places := make([]float64, len(labels))
	for _, i := range order {
		c := byLabel[labels[i]]
		if c.seen > 0 {
			places[i] = (float64(c.seen) + c.phase) / float64(c.rows)
		}
		c.seen++
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(places[a], places[b]) })
	return order, len(byLabel)
}
