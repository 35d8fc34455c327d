package prox

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// columnBall keeps each column of a matrix in the unit ball. It works a row at
// a time, on all the columns at once.
type columnBall[T kernel.Float] struct {
	rows              int
	squares, products []T // one for each column
}

func (b *columnBall[T]) row(x []T, i int) []T { return x[i*len(b.squares):][:len(b.squares)] }

// columnDots sets dst[j] to the product of column j of x and of y.
func (b *columnBall[T]) columnDots(dst, x, y []T) {
	clear(dst)
	for i := range b.rows {
		kernel.MulAdd(dst, b.row(x, i), b.row(y, i))
	}
}

// slack is how far rounding can leave a projected column's squared length from 1.
func (b *columnBall[T]) slack() T { return T(float64(b.rows+8) * kernel.Epsilon[T]()) }

func (b *columnBall[T]) value(x []T) float64 {
	if b.columnDots(b.squares, x, x); slices.Max(b.squares) > 1+b.slack() {
		return math.Inf(1)
	}
	return 0
}

func (b *columnBall[T]) prox(x []T, _ float64) {
	scales := b.squares
	b.columnDots(scales, x, x)
	for j, square := range scales {
		scales[j] = max(square, 1)
	}
	kernel.Sqrt(scales, scales)
	kernel.ScalarDiv(scales, 1, scales)
	for i := range b.rows {
		kernel.Mul(b.row(x, i), b.row(x, i), scales)
	}
}

// residual drops the part of the gradient that presses a column against the sphere.
func (b *columnBall[T]) residual(x, grad []T) float64 {
	pressures := b.products
	b.columnDots(b.squares, x, x)
	b.columnDots(pressures, x, grad)
	for j, square := range b.squares {
		if square >= 1-b.slack() {
			pressures[j] = min(pressures[j], 0) / square
		} else {
			pressures[j] = 0
		}
	}
	var sum float64
	for i := range b.rows {
		g := b.row(grad, i)
		for j, v := range b.row(x, i) {
			slope := float64(g[j] - pressures[j]*v)
			sum += slope * slope
		}
	}
	return sum
}
