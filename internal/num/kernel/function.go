package kernel

// Exp sets dst[i] = math.Exp(x[i]), to a few units in the last place.
func Exp[T Float](dst, x []T) { active[T]().exp(dst, like(x, dst)) }

// Log sets dst[i] = math.Log(x[i]), to a few units in the last place.
func Log[T Float](dst, x []T) { active[T]().log(dst, like(x, dst)) }

// Log1p sets dst[i] = math.Log1p(x[i]), to a few units in the last place.
func Log1p[T Float](dst, x []T) { active[T]().log1p(dst, like(x, dst)) }

// Softplus sets value[i] = log(1+exp(x[i])) and slope[i] to its derivative.
//
// In this and the other activations slope may be nil, either result may be x
// itself, and NaN gives a NaN value. Results at the very bottom of the normal
// range or below become zero, since subnormal numbers would slow down every
// product that they enter.
func Softplus[T Float](value, slope, x []T) { activate(active[T]().softplus, value, slope, x) }

// Sigmoid sets value[i] = 1/(1+exp(-x[i])) and slope[i] to its derivative.
func Sigmoid[T Float](value, slope, x []T) { activate(active[T]().sigmoid, value, slope, x) }

// Tanh sets value[i] = tanh(x[i]) and slope[i] to its derivative.
func Tanh[T Float](value, slope, x []T) { activate(active[T]().tanh, value, slope, x) }

// ReLU sets slope[i] to 1 where x[i] >= 0 and to leak elsewhere, and value[i] =
// slope[i]*x[i]. A leak of 0 gives the plain rectifier.
func ReLU[T Float](value, slope, x []T, leak T) {
	active[T]().relu(value, slopeOrValue(value, slope), like(x, value), leak)
}

func activate[T Float](f func(value, slope, x []T), value, slope, x []T) {
	f(value, slopeOrValue(value, slope), like(x, value))
}

// slopeOrValue gives an unwanted slope somewhere to go: every activation stores
// the slope first, and the value then overwrites it.
func slopeOrValue[T Float](value, slope []T) []T {
	if slope == nil {
		return value
	}
	return like(slope, value)
}
