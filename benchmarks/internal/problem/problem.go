package problem

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// Problem is a spec with its rows and starting weights. Each number is exact
// in the problem's precision.
type Problem struct {
	Spec
	Widths         []int // of the inputs, the hidden layers and the outputs
	Train, HeldOut Rows
	Start          Weights
}

// Rows are features and targets, row after row. A target is ±1 for the logistic
// loss, and one-hot for softmax.
type Rows struct{ X, Y []float64 }

// Weights hold each layer's matrix, inputs × outputs, and then its biases.
type Weights [][]float64

// Build takes the problem's rows from its source, and draws its starting weights.
func (l *Library) Build(s Spec) (p *Problem, err error) {
	err = bench.Try(func() { p = l.build(s) })
	return p, err
}

func (l *Library) build(s Spec) *Problem {
	r, total := s.random(rowStream), s.Rows+s.Rows/4
	source := l.pool(s, r, total)
	rows := s.choose(r, source)
	if len(rows) < total {
		bench.Failf("%s has %d suitable rows, and the problem needs %d", s.Source, len(rows), total)
	}
	rows = rows[:total]
	x := s.features(r, source, rows)
	y := x
	if s.Kind != Autoencoder {
		y = s.targets(r, source, rows)
	}
	inputs, outputs := source.features, len(y)/total
	p := &Problem{
		Spec: s, Widths: slices.Concat([]int{inputs}, s.Hidden, []int{outputs}),
		Train: Rows{x[:s.Rows*inputs], y[:s.Rows*outputs]}, HeldOut: Rows{x[s.Rows*inputs:], y[s.Rows*outputs:]},
	}
	p.Start = p.glorot()
	return p
}

func (l *Library) pool(s Spec, r *rand.Rand, rows int) *pool {
	if read, ok := l.pools[s.Source]; ok {
		return read()
	}
	if s.Positives > 0 {
		rows *= 4 // most positive rows will be dropped
	}
	return s.generate(r, rows)
}

// choose returns the pool's rows in random order, less the positive ones that an imbalance drops.
func (s Spec) choose(r *rand.Rand, source *pool) []int {
	rows := r.Perm(len(source.labels))
	if s.Positives == 0 {
		return rows
	}
	var positives float64
	for _, l := range source.labels {
		if l.positive {
			positives++
		}
	}
	keep := s.Positives / (1 - s.Positives) * (float64(len(rows)) - positives) / positives
	return slices.DeleteFunc(rows, func(i int) bool { return source.labels[i].positive && r.Float64() > keep })
}

var scales = map[Scaling]dataset.Scale{Standard: dataset.Standard, Standard20: dataset.Standard, MinMax: dataset.MinMax, Raw: dataset.None}

func (s Spec) features(r *rand.Rand, source *pool, rows []int) []float64 {
	width := source.features
	all := &dataset.Set[float32]{Rows: len(rows), Features: width}
	for _, i := range rows {
		all.X = append(all.X, source.x[i*width:][:width]...)
	}
	scaling := bench.Must(dataset.FitScaling(&dataset.Set[float32]{X: all.X[:s.Rows*width], Rows: s.Rows, Features: width}, scales[s.Scaling]))
	bench.Check(all.Rescale(scaling))
	for row := range slices.Chunk(all.X, width) {
		factor := float32(1)
		if s.Scaling == Standard20 {
			factor = 20
		}
		if s.Kind == HeavyFeatures {
			factor *= float32(pareto(r))
		}
		for j := range row {
			row[j] *= factor
		}
	}
	return convert[float64](all.X)
}

func (s Spec) targets(r *rand.Rand, source *pool, rows []int) []float64 {
	var y []float32
	for _, i := range rows {
		switch l := source.labels[i]; {
		case s.Loss == Logistic:
			y = append(y, float32(sign(l.positive)))
		case s.Loss == Softmax:
			oneHot := make([]float32, source.classes)
			oneHot[l.class] = 1
			y = append(y, oneHot...)
		case s.Kind == HeavyTargets:
			y = append(y, float32(l.value+0.2*sign(r.IntN(2) == 0)*(pareto(r)-1)))
		default:
			y = append(y, float32(l.value))
		}
	}
	return convert[float64](y)
}

// glorot returns uniform weights of variance Gain²·2/(inputs + outputs), and biases of zero.
func (p *Problem) glorot() (w Weights) {
	r := p.random(weightStream)
	for l, outputs := range p.Widths[1:] {
		matrix, bound := make([]float32, p.Widths[l]*outputs), p.Gain*math.Sqrt(6/float64(p.Widths[l]+outputs))
		for i := range matrix {
			matrix[i] = float32(bound * (2*r.Float64() - 1))
		}
		w = append(w, convert[float64](matrix), make([]float64, outputs))
	}
	return w
}

// pareto draws a number from 1 up with tail index 1.5: it has a mean, and no variance.
func pareto(r *rand.Rand) float64 { return math.Exp(r.ExpFloat64() / 1.5) }

func sign(positive bool) float64 {
	if positive {
		return 1
	}
	return -1
}

func convert[To, From catalyst.Float](values []From) []To {
	converted := make([]To, len(values))
	for i, v := range values {
		converted[i] = To(v)
	}
	return converted
}
