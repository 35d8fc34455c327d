package kernel

// Fill sets dst[i] = a.
func Fill[T Float](dst []T, a T) { active[T]().fill(dst, a) }

// Add sets dst[i] = x[i] + y[i].
func Add[T Float](dst, x, y []T) { active[T]().add(dst, like(x, dst), like(y, dst)) }

// Sub sets dst[i] = x[i] - y[i].
func Sub[T Float](dst, x, y []T) { active[T]().sub(dst, like(x, dst), like(y, dst)) }

// Mul sets dst[i] = x[i] * y[i].
func Mul[T Float](dst, x, y []T) { active[T]().mul(dst, like(x, dst), like(y, dst)) }

// Div sets dst[i] = x[i] / y[i].
func Div[T Float](dst, x, y []T) { active[T]().div(dst, like(x, dst), like(y, dst)) }

// MulAdd sets dst[i] += x[i] * y[i].
func MulAdd[T Float](dst, x, y []T) { active[T]().mulAdd(dst, like(x, dst), like(y, dst)) }

// Scale sets dst[i] = a*x[i].
func Scale[T Float](dst []T, a T, x []T) { active[T]().scale(dst, like(x, dst), a) }

// Affine sets dst[i] = a*x[i] + b. With a = ±1 it is exactly x[i]+b or b-x[i].
func Affine[T Float](dst []T, a T, x []T, b T) { active[T]().affine(dst, like(x, dst), a, b) }

// DivScalar sets dst[i] = x[i] / a.
func DivScalar[T Float](dst, x []T, a T) { active[T]().divScalar(dst, like(x, dst), a) }

// ScalarDiv sets dst[i] = a / x[i].
func ScalarDiv[T Float](dst []T, a T, x []T) { active[T]().scalarDiv(dst, like(x, dst), a) }

// Axpy sets dst[i] += a*x[i].
func Axpy[T Float](dst []T, a T, x []T) { active[T]().axpy(dst, like(x, dst), a) }

// Axpby sets dst[i] = a*x[i] + b*y[i].
func Axpby[T Float](dst []T, a T, x []T, b T, y []T) {
	active[T]().axpby(dst, like(x, dst), like(y, dst), a, b)
}

// Lerp sets dst[i] = x[i] + a*(y[i] - x[i]), which is exactly x[i] where the two are equal.
func Lerp[T Float](dst, x, y []T, a T) { active[T]().lerp(dst, like(x, dst), like(y, dst), a) }

// AxpyAwake is [Axpy] where g has not been zero for the last so many calls, which awake counts down:
//
//	if awake[i] = max(awake[i]-1, 0); g[i] != 0 { awake[i] = calls }
//	if awake[i] != 0 { dst[i] += a*x[i] }
func AxpyAwake[T Float](dst []T, a T, x, g, awake []T, calls T) {
	active[T]().axpyAwake(dst, like(x, dst), like(g, dst), like(awake, dst), a, calls)
}

// Sqrt sets dst[i] = √x[i].
func Sqrt[T Float](dst, x []T) { active[T]().sqrt(dst, like(x, dst)) }

// MeanSquare updates a running mean of squares: v[i] = beta*v[i] +
// (1-beta)*g[i]*g[i]. A mean that decays below the normal range becomes zero.
func MeanSquare[T Float](v, g []T, beta T) { active[T]().meanSquare(v, like(g, v), beta, 1-beta) }

// DivRoot sets dst[i] = x[i] / (√v[i] + eps).
func DivRoot[T Float](dst, x, v []T, eps T) {
	active[T]().divRoot(dst, like(x, dst), like(v, dst), eps)
}

// Accumulate sets sum[i] += a*float64(x[i]).
func Accumulate[T Float](sum []float64, a float64, x []T) {
	active[T]().accumulate(sum, like(x, sum), a)
}

// Narrow sets dst[i] = T(a*sum[i]).
func Narrow[T Float](dst []T, a float64, sum []float64) {
	active[T]().narrow(dst, like(sum, dst), a)
}

// like cuts x to the length of dst, and panics if x is shorter.
func like[T, U Float](x []T, dst []U) []T { return x[:len(x):len(x)][:len(dst)] }
