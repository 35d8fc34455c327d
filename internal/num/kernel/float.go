package kernel

// Epsilon returns the gap between 1 and the next number of type T.
func Epsilon[T Float]() float64 {
	if _, single := any(T(0)).(float32); single {
		return 0x1p-23
	}
	return 0x1p-52
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return v-v == 0 }

// Positive reports whether v is finite and above zero.
func Positive(v float64) bool { return v > 0 && Finite(v) }
