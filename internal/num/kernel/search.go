package kernel

import "math"

// Combine sets dst[i] = x[i] + Σⱼ weights[j]*rows[j][i], and returns the largest
// |dst[i]|, passing over NaN.
func Combine[T Float](dst, x []T, rows [][]T, weights []T) T {
	for _, row := range rows {
		like(row, dst)
	}
	return active[T]().combine(dst, like(x, dst), rows, weights[:len(weights):len(weights)][:len(rows)])
}

// IndexAbs returns the first i with |x[i]| = size, or else len(x).
func IndexAbs[T Float](x []T, size T) int { return active[T]().indexAbs(x, size) }

func combineGo[T Float](dst, x []T, rows [][]T, weights []T) T {
	copy(dst, x)
	for j, row := range rows {
		axpyGo(dst, row, weights[j])
	}
	var largest float64
	for _, v := range dst {
		if size := math.Abs(float64(v)); size > largest {
			largest = size
		}
	}
	return T(largest)
}

func indexAbsGo[T Float](x []T, size T) int {
	for i, v := range x {
		if v == size || v == -size {
			return i
		}
	}
	return len(x)
}
