package problem

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Digits returns 4,000 MNIST images with pixels from 0 to 1, and a 784-256-128-10 ReLU network.
func (l *Library) Digits() *suite.Data {
	const pixels, digits = 28 * 28, 10
	p := l.build(Spec{Source: MNIST, Rows: 4000, Scaling: Raw, Loss: Softmax})
	convert := func(from Rows) (rows suite.Rows) {
		for _, pixel := range from.X {
			rows.Features = append(rows.Features, float32(pixel/255))
		}
		for oneHot := range slices.Chunk(from.Y, digits) {
			rows.Labels = append(rows.Labels, float32(slices.Index(oneHot, 1)))
		}
		return rows
	}
	return &suite.Data{Spec: models.MLP(models.Multiclass, pixels, []int{256, 128}, digits), Train: convert(p.Train), Holdout: convert(p.HeldOut)}
}
