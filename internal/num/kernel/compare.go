package kernel

// Below sets dst[i] to 1 where x[i] < y[i], and to 0 elsewhere.
func Below[T Float](dst, x, y []T) { active[T]().below(dst, like(x, dst), like(y, dst)) }

// AtLeast sets dst[i] to 1 where x[i] >= y[i], and to 0 elsewhere.
func AtLeast[T Float](dst, x, y []T) { active[T]().atLeast(dst, like(x, dst), like(y, dst)) }

// Larger sets dst[i] = max(x[i], y[i]), which is NaN if either is.
func Larger[T Float](dst, x, y []T) { active[T]().larger(dst, like(x, dst), like(y, dst)) }

func belowGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] < y[i])
	}
}

func atLeastGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = indicator[T](x[i] >= y[i])
	}
}

func largerGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = max(x[i], y[i])
	}
}

func indicator[T Float](holds bool) T {
	var i uint8 // an integer, so that no branch is needed
	if holds {
		i = 1
	}
	return T(i)
}
