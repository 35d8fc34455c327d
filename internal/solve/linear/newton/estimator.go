package newton

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

const (
	// tileRows are read at a time.
	tileRows = 128
	// panel is the width of the strips in which one triangle of a symmetric product is computed.
	panel = 32
	// evenShare of a sample by leverage is spread over all the rows alike.
	evenShare = 0.25
)

// An estimator computes the Hessian of a linear model from a sample of its rows,
//
//	H = Σᵢ 1/(n·πᵢ) · Cᵢ ⊗ aᵢaᵢᵀ,
//
// where row i has the features aᵢ, the curvature Cᵢ in its predictions, and the
// chance πᵢ to be in the sample. The chances are even, or else follow the leverage
//
//	trace|Cᵢ| · Σⱼ aᵢⱼ²/diagonalⱼ,
//
// which takes a pass to find, and is high for rows with a rare feature or a large weight.
type estimator[T kernel.Float] struct {
	run           *engine.Run[T]
	model         engine.Curvature[T]
	width, height int // the features and predictions of a row

	// Means over the rows, as last estimated: of trace|C|·aⱼ², of aⱼ², and of trace|C|.
	diagonal, squares []float64
	trace             float64

	rows    []int
	weights []float64 // 1/(n·π), for each of rows
	blocks  []kernel.Matrix[float64]

	features, curvatures, scaled kernel.Matrix[float64]
	traces, column               []float64
}

func newEstimator[T kernel.Float](r *engine.Run[T], model engine.Curvature[T]) *estimator[T] {
	e := &estimator[T]{run: r, model: model}
	e.width, e.height = model.Shape()
	e.diagonal, e.squares = make([]float64, e.width), make([]float64, e.width)
	return e
}

func (e *estimator[T]) allocate() {
	for range e.height * (e.height + 1) / 2 {
		e.blocks = append(e.blocks, kernel.NewMatrix[float64](e.width, e.width))
	}
	e.features, e.scaled = kernel.NewMatrix[float64](tileRows, e.width), kernel.NewMatrix[float64](tileRows, e.width)
	e.curvatures = kernel.NewMatrix[float64](tileRows, e.height*e.height)
	e.traces, e.column = make([]float64, tileRows), make([]float64, tileRows)
}

// gradients converts operations to per-row gradients.
func (e *estimator[T]) gradients(operations float64) float64 {
	return operations / float64(4*e.width*e.height)
}

// readCost is that of one row's curvature, a gradient's worth and the second
// derivatives, and of its part in the means and its leverage.
func (e *estimator[T]) readCost() float64 {
	return 1 + e.gradients(float64(4*e.height*e.height+7*e.width))
}

// rowCost is that of a row in the sample.
func (e *estimator[T]) rowCost() float64 {
	perBlock := e.width
	for from := 0; from < e.width; from += panel {
		to := min(from+panel, e.width)
		perBlock += 2 * to * (to - from)
	}
	return e.readCost() + e.gradients(float64(perBlock*e.height*(e.height+1)/2))
}

// passes returns the most that an estimate from so many rows costs.
func (e *estimator[T]) passes(rows int, byLeverage bool) float64 {
	n := len(e.run.All)
	passes := e.rowCost() * float64(min(rows, n)) / float64(n)
	if byLeverage && rows < n {
		passes += e.readCost()
	}
	return passes
}

// estimate sets q's Hessian at x, less any ridge, from about so many rows. It sets q's
// Scale to the diagonal that it would have if every row had the mean curvature, or to its
// own where that is more: κ must hold back a weight whose rows have all saturated, too.
func (e *estimator[T]) estimate(q *Quadratic, x []T, rows int, byLeverage bool) error {
	if e.blocks == nil {
		e.allocate()
	}
	if byLeverage = byLeverage && rows < len(e.run.All); !byLeverage {
		e.drawEvenly(min(rows, len(e.run.All)))
	} else if err := e.drawByLeverage(x, rows); err != nil {
		return err
	}
	for _, block := range e.blocks {
		clear(block.Data)
	}
	for from := 0; from < len(e.rows); from += tileRows {
		to := min(from+tileRows, len(e.rows))
		if err := e.read(x, e.rows[from:to], e.rowCost()); err != nil {
			return err
		}
		if !byLeverage {
			e.addToMeans(to-from, e.weights[0])
		}
		e.addToBlocks(e.weights[from:to])
	}
	e.scatter(q)
	return nil
}

// drawEvenly takes one row from each of so many stretches.
func (e *estimator[T]) drawEvenly(count int) {
	n := int64(len(e.run.All))
	e.reset()
	for i := range int64(count) {
		from, to := int(i*n/int64(count)), int((i+1)*n/int64(count))
		e.rows, e.weights = append(e.rows, from+e.run.Rand.IntN(to-from)), append(e.weights, 1/float64(count))
	}
}

// drawByLeverage reads every row, which also makes the means exact.
func (e *estimator[T]) drawByLeverage(x []T, count int) error {
	all, n := e.run.All, float64(len(e.run.All))
	if kernel.SumSquares(e.diagonal) == 0 { // nothing is known yet
		e.drawEvenly(count)
		for tile := range slices.Chunk(e.rows, tileRows) {
			if err := e.read(x, tile, e.readCost()); err != nil {
				return err
			}
			e.addToMeans(len(tile), e.weights[0])
		}
	}
	inverse, leverage := make([]float64, e.width), make([]float64, len(all))
	for j, d := range e.diagonal {
		inverse[j] = min(1/(n*d), math.Sqrt(math.MaxFloat64))
	}
	e.reset()
	for tile := range slices.Chunk(all, tileRows) {
		if err := e.read(x, tile, e.readCost()); err != nil {
			return err
		}
		squared := e.addToMeans(len(tile), 1/n)
		kernel.Gemm(kernel.Dense(e.column, len(tile), 1), squared, kernel.Dense(inverse, e.width, 1), kernel.AB, 1, 0)
		for i, row := range tile {
			leverage[row] = min(e.traces[i]*e.column[i], 1)
		}
	}
	total := cmp.Or(kernel.Sum(leverage), 1)
	for row, l := range leverage {
		if chance := min(float64(count)*((1-evenShare)*l/total+evenShare/n), 1); e.run.Rand.Float64() < chance {
			e.rows, e.weights = append(e.rows, row), append(e.weights, 1/(n*chance))
		}
	}
	return nil
}

func (e *estimator[T]) read(x []T, rows []int, cost float64) error {
	if err := e.run.Meter.Spend(cost * float64(len(rows))); err != nil {
		return err
	}
	e.model.Read(e.features.RowRange(0, len(rows)), e.curvatures.RowRange(0, len(rows)), x, rows)
	return nil
}

func (e *estimator[T]) reset() {
	e.rows, e.weights = e.rows[:0], e.weights[:0]
	clear(e.diagonal)
	clear(e.squares)
	e.trace = 0
}

// addToMeans takes in the rows that were read, and returns their squared features.
func (e *estimator[T]) addToMeans(rows int, weight float64) kernel.Matrix[float64] {
	squared, traces, ones := e.scaled.RowRange(0, rows), e.traces[:rows], e.column[:rows]
	kernel.Mul(squared.Data[:rows*e.width], e.features.Data, e.features.Data)
	for i := range traces {
		traces[i], ones[i] = 0, 1
		for k := range e.height {
			traces[i] += math.Abs(e.curvatures.Data[(i*e.height+k)*e.height+k])
		}
	}
	kernel.Gemm(kernel.Dense(e.diagonal, 1, e.width), kernel.Dense(traces, 1, rows), squared, kernel.AB, weight, 1)
	kernel.Gemm(kernel.Dense(e.squares, 1, e.width), kernel.Dense(ones, 1, rows), squared, kernel.AB, weight, 1)
	e.trace += weight * kernel.Sum(traces)
	return squared
}

// addToBlocks adds the rows that were read to the upper triangle of the block for each pair of predictions.
func (e *estimator[T]) addToBlocks(weights []float64) {
	features, scaled, blocks := e.features.RowRange(0, len(weights)), e.scaled.RowRange(0, len(weights)), e.blocks
	for k := range e.height {
		for l := range k + 1 {
			for i, weight := range weights {
				e.column[i] = weight * e.curvatures.Data[(i*e.height+k)*e.height+l]
			}
			kernel.MulColumn(scaled, features, e.column[:len(weights)])
			for from := 0; from < e.width; from += panel {
				to := min(from+panel, e.width)
				kernel.Gemm(blocks[0].RowRange(0, to).ColRange(from, to), features.ColRange(0, to), scaled.ColRange(from, to), kernel.AtB, 1, 1)
			}
			blocks = blocks[1:]
		}
	}
}

// scatter moves the blocks from features and predictions to parameters.
func (e *estimator[T]) scatter(q *Quadratic) {
	clear(q.Hessian.Data)
	clear(q.Scale)
	indices, scales := make([]int, e.width*e.height), make([]float64, e.width*e.height)
	for a := range indices {
		indices[a], scales[a] = e.model.Link(a%e.width, a/e.width)
		q.Scale[indices[a]] += scales[a] * scales[a] * e.squares[a%e.width] * cmp.Or(e.trace/float64(e.height), 1)
	}
	for a, index := range indices {
		row, f, k := q.Hessian.Row(index), a%e.width, a/e.width
		for l := range e.height {
			block := e.blocks[max(k, l)*(max(k, l)+1)/2+min(k, l)]
			for g := range e.width {
				b := l*e.width + g
				row[indices[b]] += scales[a] * scales[b] * block.Data[min(f, g)*e.width+max(f, g)]
			}
		}
	}
	for j, scale := range q.Scale {
		q.Scale[j] = cmp.Or(max(scale, math.Abs(q.Hessian.Row(j)[j])), 1)
	}
}
