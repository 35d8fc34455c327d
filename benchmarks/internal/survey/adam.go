package survey

import (
	"context"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// adamRates decay along a cosine, but for the stock rate, which stays constant.
var adamRates = [...]float64{0.1, 0.03, 0.01, 0.003, stock: 0.001}

const stock = 4

// adamLosses holds where Adam ended at each of adamRates.
type adamLosses = []problem.Losses

func runAdams(ctx context.Context, p *problem.Problem, b budget) adamLosses {
	tune := tuning[float32]
	if p.Float64 {
		tune = tuning[float64]
	}
	all := make(adamLosses, len(adamRates))
	for i, rate := range adamRates {
		var err error
		if all[i], _, err = b.fit(ctx, p, optimizer.WithMethod(catalyst.Adam), tune(rate, i != stock)); err != nil {
			bench.Failf("running Adam at %g: %w", rate, err)
		}
	}
	return all
}

func tuning[T catalyst.Float](rate float64, cosine bool) optimizer.Option {
	return optimizer.WithSettings(func(s *catalyst.Settings[T]) { s.Rate, s.CosineDecay, s.BatchSize = rate, cosine, batch })
}
