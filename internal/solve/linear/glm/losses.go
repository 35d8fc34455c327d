package glm

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// probeRows is how many rows' slopes are asked for at once.
const probeRows = 256

// losses holds each row's loss as a member of one link's family.
type losses struct {
	link    link
	weights []float64 // by row
	targets []float64 // by row and output
}

// identify returns the losses of a model's rows, or nil if no link has them. It goes
// by their slopes, so it does not matter how a graph spells its loss: two fix a row's
// weight and targets, and a third, at random predictions of any size, must agree.
func identify[T kernel.Float](model *csr.Linear[T], all []int) *losses {
	k, links := model.Outputs, []link{logistic{}, identity{}}
	if k > 1 {
		links = append(links, newSoftmax(k))
	}
	l := &losses{weights: make([]float64, len(all)), targets: make([]float64, len(all)*k)}
	p := &prober[T]{model: model, predictions: make([]T, probeRows*k), slopes: make([]T, 2*probeRows*k), random: rand.New(rand.NewPCG(1, 1))}
	for _, l.link = range links {
		fits := true
		// A few rows are tried many times over.
		for from := 0; fits && from < max(len(all), probeRows); from += min(probeRows, len(all)) {
			rows := all[from%len(all):]
			rows = rows[:min(len(rows), probeRows)]
			p.fit(l, rows)
			fits = p.agrees(l, rows)
		}
		if fits {
			return l
		}
	}
	return nil
}

// A prober asks a model for its slopes.
type prober[T kernel.Float] struct {
	model               *csr.Linear[T]
	predictions, slopes []T
	random              *rand.Rand
}

// fit sets the weights and targets of rows from their slopes at the link's two probes.
func (p *prober[T]) fit(l *losses, rows []int) {
	k := p.model.Outputs
	var means [2][]float64
	var slopes [2][]T
	for i := range means {
		means[i], slopes[i] = make([]float64, k), p.slopes[i*probeRows*k:]
		l.link.probe(means[i], i == 1)
		for r := range rows {
			for c, z := range means[i] {
				p.predictions[r*k+c] = T(z)
			}
		}
		p.model.Slopes(slopes[i], p.predictions, rows)
		l.link.mean(means[i])
	}
	for r, row := range rows {
		l.weights[row] = float64(slopes[1][r*k]-slopes[0][r*k]) / (means[1][0] - means[0][0])
		for c, mean := range means[0] {
			l.targets[row*k+c] = l.weights[row]*mean - float64(slopes[0][r*k+c])
		}
	}
}

// agrees reports whether rows have the link's slopes at random predictions.
func (p *prober[T]) agrees(l *losses, rows []int) bool {
	const octaves = 8 // of their sizes, from 1/4 up
	k, tolerance := p.model.Outputs, max(64*kernel.Epsilon[T](), 1e-9)
	for at := range len(rows) * k {
		bits := p.random.Uint64()
		p.predictions[at] = T(float64(int32(bits)) / (1 << 33) * float64(int(1)<<(bits>>32%octaves)))
	}
	p.model.Slopes(p.slopes, p.predictions, rows)
	means := make([]float64, k)
	for r, row := range rows {
		for c := range means {
			means[c] = float64(p.predictions[r*k+c])
		}
		l.link.mean(means)
		for c, mean := range means {
			weight, target := l.weights[row], l.targets[row*k+c]
			if gap := math.Abs(weight*mean - target - float64(p.slopes[r*k+c])); !(weight >= 0 && gap <= tolerance*(weight*(1+math.Abs(mean))+math.Abs(target))) {
				return false
			}
		}
	}
	return true
}

// curvatureAtZero returns the rows' mean curvature where every prediction is 0.
func (l *losses) curvatureAtZero(outputs int) float64 {
	zeros := make([]float64, outputs)
	return l.link.step(slices.Clone(zeros), zeros, zeros, kernel.Sum(l.weights)/float64(len(l.weights)), 0)
}
