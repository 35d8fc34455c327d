package kernel

import "unsafe"

// cacheLine is the size in bytes of a cache line, and of the widest vector.
const cacheLine = 64

// Aligned allocates n zeros that start on a cache line. No kernel needs
// aligned data, but they run faster on it.
func Aligned[T Float](n int) []T {
	return align(make([]T, n+cacheLine/sizeOf[T]()))[:n:n]
}

// align drops the elements of x that lie before its first cache line.
func align[T Float](x []T) []T {
	gap := -uintptr(unsafe.Pointer(unsafe.SliceData(x))) % cacheLine
	return x[int(gap)/sizeOf[T]():]
}

// sizeOf returns the size of T in bytes, a constant in each instantiation.
func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }
