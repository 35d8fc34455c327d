package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Losses score a set of weights. One that is not finite is [math.MaxFloat64],
// which still sorts last and encodes as JSON.
type Losses struct {
	Train   float64 // the objective: with the penalties, and one fixed draw of dropout's masks
	HeldOut float64 // with neither
}

// Losses computes the losses row by row in float64, with none of the library's code.
func (p *Problem) Losses(w Weights) Losses {
	train := p.meanLoss(w, p.Train, p.Dropout)
	for _, block := range w {
		train += p.L1*floats.Norm(block, 1) + p.L2/2*floats.Dot(block, block)
	}
	return Losses{finite(train), finite(p.meanLoss(w, p.HeldOut, 0))}
}

func finite(loss float64) float64 {
	if math.IsNaN(loss) || math.IsInf(loss, 0) {
		return math.MaxFloat64
	}
	return loss
}

func (p *Problem) meanLoss(w Weights, rows Rows, dropout float64) float64 {
	activation, loss, masks := activations[p.Activation].plain, losses[p.Loss].plain, p.random(maskStream)
	layers := make([][]float64, len(p.Widths)-1)
	for l := range layers {
		layers[l] = make([]float64, p.Widths[l+1])
	}
	count, sum := len(rows.X)/p.Widths[0], 0.0
	for i := range count {
		in := rows.X[i*p.Widths[0]:][:p.Widths[0]]
		for l, out := range layers {
			copy(out, w[2*l+1])
			for j, v := range in {
				if l > 0 {
					v = activation(v) / (1 - dropout)
					if dropout > 0 && masks.Float64() < dropout {
						v = 0
					}
				}
				if v != 0 {
					floats.AddScaled(out, v, w[2*l][j*len(out):][:len(out)])
				}
			}
			in = out
		}
		sum += loss(in, rows.Y[i*len(in):][:len(in)])
	}
	return sum / float64(count)
}
