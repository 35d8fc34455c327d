// Package kernel holds the vector and matrix arithmetic that training spends
// its time in, for float32 and float64.
//
// Each function's comment gives the plain loop that it equals, up to rounding.
// The work is done by one [Set] of kernels, chosen at start-up: AVX-512, AVX2
// with FMA, NEON, or portable Go, which is also what the purego build tag selects.
//
// # Rules for callers
//
// The destination comes first and fixes the length. A shorter operand, or a
// matrix of the wrong shape, is a bug in the caller and panics. An elementwise
// destination may be one of its operands, but must not overlap one in part.
//
// No function allocates, starts a goroutine or keeps state, so any number of
// goroutines may call them. Arguments do escape: a buffer declared on the
// caller's stack moves to the heap, so keep buffers in a struct.
//
// Within one set, a result depends on the values and shapes alone, never on
// alignment. Sets differ from each other in the last bits.
package kernel

//go:generate go run -C gen .

// Float is the precision of a kernel.
type Float interface{ float32 | float64 }
