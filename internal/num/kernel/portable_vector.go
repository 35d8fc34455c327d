package kernel

import "math"

// portableTable returns the kernels written in Go.
func portableTable[T Float]() table[T] {
	return table[T]{
		fill:            fillGo[T],
		add:             addGo[T],
		sub:             subGo[T],
		mul:             mulGo[T],
		div:             divGo[T],
		mulAdd:          mulAddGo[T],
		below:           belowGo[T],
		atLeast:         atLeastGo[T],
		larger:          largerGo[T],
		scale:           scaleGo[T],
		divScalar:       divScalarGo[T],
		scalarDiv:       scalarDivGo[T],
		axpy:            axpyGo[T],
		affine:          affineGo[T],
		meanSquare:      meanSquareGo[T],
		axpby:           axpbyGo[T],
		lerp:            lerpGo[T],
		axpyAwake:       axpyAwakeGo[T],
		mulOuter:        mulOuterGo[T],
		divRoot:         divRootGo[T],
		gatherPatches:   gatherPatchesGo[T],
		scatterPatch:    scatterPatchGo[T],
		maxPool:         maxPoolGo[T],
		unpool:          unpoolGo[T],
		accumulate:      accumulateGo[T],
		narrow:          narrowGo[T],
		sqrt:            sqrtGo[T],
		sum:             sumGo[T],
		dot:             dotGo[T],
		squaredDistance: squaredDistanceGo[T],
		max:             maxGo[T],
		sumZeroed:       sumZeroedGo[T],
		combine:         combineGo[T],
		indexAbs:        indexAbsGo[T],
		exp:             expGo[T],
		log:             logGo[T],
		log1p:           log1pGo[T],
		softplus:        softplusGo[T],
		sigmoid:         sigmoidGo[T],
		tanh:            tanhGo[T],
		precondition:    preconditionGo[T],
		adam:            adamGo[T],
		scheduleFree:    scheduleFreeGo[T],
		relu:            reluGo[T],
	}
}

func fillGo[T Float](dst []T, a T) {
	for i := range dst {
		dst[i] = a
	}
}

func addGo[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func mulAddGo[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += x[i] * y[i]
	}
}

func scaleGo[T Float](dst, x []T, a T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = a * x[i]
	}
}

func divScalarGo[T Float](dst, x []T, a T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / a
	}
}

func scalarDivGo[T Float](dst, x []T, a T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = a / x[i]
	}
}

func axpyGo[T Float](dst, x []T, a T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += a * x[i]
	}
}

func affineGo[T Float](dst, x []T, a, b T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b
	}
}

func meanSquareGo[T Float](dst, x []T, a, b T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = flush(a*dst[i] + b*x[i]*x[i])
	}
}

func axpbyGo[T Float](dst, x, y []T, a, b T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

func lerpGo[T Float](dst, x, y []T, a T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + a*(y[i]-x[i])
	}
}

func axpyAwakeGo[T Float](dst, x, y, awake []T, a, b T) {
	x, y, awake = x[:len(dst)], y[:len(dst)], awake[:len(dst)]
	for i := range dst {
		if awake[i] = max(awake[i]-1, 0); y[i] != 0 {
			awake[i] = b
		}
		if awake[i] != 0 {
			dst[i] += a * x[i]
		}
	}
}

func divRootGo[T Float](dst, x, y []T, a T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / (T(math.Sqrt(float64(y[i]))) + a)
	}
}

func accumulateGo[T Float](dst []float64, x []T, a float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += a * float64(x[i])
	}
}

func narrowGo[T Float](dst []T, x []float64, a float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = T(a * x[i])
	}
}

func sqrtGo[T Float](dst, x []T) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = T(math.Sqrt(float64(x[i])))
	}
}

// flush returns x, which is not negative, or zero if x is subnormal.
func flush[T Float](x T) T {
	if sizeOf[T]() == 4 && x < 0x1p-126 || float64(x) < 0x1p-1022 {
		return 0
	}
	return x
}
