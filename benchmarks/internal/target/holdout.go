package target

import (
	"context"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/stat"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/zoo"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// reportHoldout compares the models that WithHoldout gives with those of the runs of Adam that set the targets.
func reportHoldout(out io.Writer, models []zoo.Model, tunings [][]tuning) {
	bench.Heading(out, 1, "Model", "Loss over Adam's, by seed", "Passes", "Decay", "Accuracy: Adam, ours")
	var means []float64
	for i, m := range models {
		var ratios, passes, decay, adams, ours []float64
		for _, t := range tunings[i] {
			c := newCourse(m, t.Seed)
			rival, _, _ := c.minimize(context.Background(), c.Objective, t.Reference.entry)
			x, result := holdOut(m, t.Seed)
			ratios, passes, decay = append(ratios, c.HeldOutLoss(x)/t.Reference.Loss), append(passes, result.Passes), append(decay, result.WeightDecay)
			adams, ours = append(adams, 100*c.HeldOutAccuracy(rival)), append(ours, 100*c.HeldOutAccuracy(x))
		}
		var accuracies string
		if !math.IsNaN(ours[0]) {
			accuracies = bench.List("%.1f%%", []float64{stat.Mean(adams, nil), stat.Mean(ours, nil)})
		}
		bench.Row(out, m.Name, bench.List("%.3f", ratios), fmt.Sprintf("%.0f", stat.Mean(passes, nil)), fmt.Sprintf("%.2f", stat.Mean(decay, nil)), accuracies)
		means = append(means, stat.Mean(ratios, nil))
	}
	bench.Claim(out, "With `WithHoldout` and no budget, the held-out loss is within 1%% of tuned Adam's, or lower, on %d of %d models, in the mean over the seeds.", bench.AtMost(means, 1.01), len(means))
}

// holdOut fits a new instance of a model, and returns its weights.
func holdOut(m zoo.Model, seed uint64) (x []float32, result optimizer.Result) {
	in, options := m.Build(seed), []optimizer.Option{optimizer.WithHoldout(0.1), optimizer.WithSeed(seed), optimizer.WithWorkers(1)}
	for input, rows := range in.Train {
		options = append(options, optimizer.WithData(input, rows))
	}
	result = bench.Must(optimizer.New(options...).Fit(context.Background(), in.Cost, in.Params))
	for _, w := range in.Params {
		x = append(x, w.Value().(*tensor.Dense).Float32s()...)
	}
	return x, result
}
