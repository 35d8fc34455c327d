package suite

import "slices"

// Median returns the middle of values, or the upper of the middle two.
func Median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
