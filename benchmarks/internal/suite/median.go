package suite

import "slices"

// Median returns the middle of values, or the upper of the middle two.
func Median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// Medians runs train from the seeds 1 to seeds, and returns the median of each figure.
func Medians(seeds int, train func(seed uint64) (Outcome, error)) (Outcome, error) {
	var losses, accuracies, seconds []float64
	for seed := range uint64(seeds) {
		o, err := train(seed + 1)
		if err != nil {
			return Outcome{}, err
		}
		losses, accuracies, seconds = append(losses, o.Loss), append(accuracies, o.Accuracy), append(seconds, o.Seconds)
	}
	return Outcome{Median(losses), Median(accuracies), Median(seconds)}, nil
}
