package kernel

// reduceBlock is how many terms a reduction adds up before it starts a new
// partial sum, which keeps the rounding error of a long vector small.
const reduceBlock = 4096

// Sum returns Σ x[i]. Like the other reductions it works in float64 throughout,
// so float32 operands can neither overflow nor underflow it.
func Sum[T Float](x []T) float64 {
	var total float64
	for sum := active[T]().sum; len(x) > 0; {
		n := min(len(x), reduceBlock)
		total += sum(x[:n])
		x = x[n:]
	}
	return total
}

// Dot returns Σ x[i]*y[i].
func Dot[T Float](x, y []T) float64 { return reducePairs(active[T]().dot, x, y) }

// SumSquares returns Σ x[i]².
func SumSquares[T Float](x []T) float64 { return Dot(x, x) }

// SquaredDistance returns Σ (x[i]-y[i])².
func SquaredDistance[T Float](x, y []T) float64 {
	return reducePairs(active[T]().squaredDistance, x, y)
}

// AllFinite reports whether x holds no NaN and no infinity.
func AllFinite[T Float](x []T) bool { return active[T]().sumZeroed(x) == 0 }

func reducePairs[T Float](reduce func(x, y []T) float64, x, y []T) float64 {
	var total float64
	for y = like(y, x); len(x) > 0; {
		n := min(len(x), reduceBlock)
		total += reduce(x[:n], y[:n])
		x, y = x[n:], y[n:]
	}
	return total
}
