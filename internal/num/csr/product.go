package csr

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// vectorWidth is the width from which a call of a vector kernel pays.
const vectorWidth = 12

// Multiply sets dst to the listed rows of m times w. Both are row-major, with k columns.
func (m *Matrix[T]) Multiply(dst, w []T, k int, rows []int) {
	for r, i := range rows {
		indices, values := m.Row(i)
		if k == 1 {
			dst[r] = dot(indices, values, w)
			continue
		}
		out := dst[r*k:][:k]
		clear(out)
		for at, j := range indices {
			AddScaled(out, values[at], w[j*k:][:k])
		}
	}
}

// AddOuter adds to dst the transpose of the listed rows of m, times g. Both are
// row-major, with k columns.
func (m *Matrix[T]) AddOuter(dst, g []T, k int, rows []int) {
	for r, i := range rows {
		indices, values := m.Row(i)
		if k == 1 {
			scatter(dst, g[r], indices, values)
			continue
		}
		for at, j := range indices {
			AddScaled(dst[j*k:][:k], values[at], g[r*k:][:k])
		}
	}
}

func dot[T kernel.Float](indices []int, values, w []T) T {
	var even, odd T
	values = values[:len(indices)]
	at := 1
	for ; at < len(indices); at += 2 {
		even += values[at-1] * w[indices[at-1]]
		odd += values[at] * w[indices[at]]
	}
	if at == len(indices) {
		even += values[at-1] * w[indices[at-1]]
	}
	return even + odd
}

func scatter[T kernel.Float](dst []T, scale T, indices []int, values []T) {
	values = values[:len(indices)]
	for at, j := range indices {
		dst[j] += scale * values[at]
	}
}

// AddScaled is kernel.Axpy for vectors that may be short.
func AddScaled[T kernel.Float](dst []T, scale T, x []T) {
	if len(x) >= vectorWidth {
		kernel.Axpy(dst, scale, x)
		return
	}
	for c, v := range x {
		dst[c] += scale * v
	}
}
