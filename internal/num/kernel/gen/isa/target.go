package isa

import "math"

// Precision describes a floating-point format.
type Precision struct {
	GoType               string
	Size, Mantissa, Bias int
}

// The precisions of the kernels.
var (
	Single = Precision{"float32", 4, 23, 127}
	Double = Precision{"float64", 8, 52, 1023}
)

// Bits returns the encoding of x.
func (p Precision) Bits(x float64) uint64 {
	if p == Single {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

// Pick returns the choice for a precision.
func Pick[T any](p Precision, forSingle, forDouble T) T {
	if p == Single {
		return forSingle
	}
	return forDouble
}

// Set describes a family of processors.
type Set struct {
	Name, Arch     string
	Bytes          int  // in a vector
	Bundle         int  // vectors that a loop works on at once, to hide latency
	LongBundle     int  // the same for the long chains of an activation
	MemoryOperands bool // whether arithmetic can read a constant from memory
}

// Target is what a [Machine] is writing for.
type Target struct {
	Set Set
	// Precision is that of the arithmetic now being written. A float32 kernel
	// that adds up in float64 changes it until its end.
	Precision
}

// Lanes returns the number of elements in a vector.
func (t *Target) Lanes() int { return t.Set.Bytes / t.Size }
