//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

// as converts a pointer to a generic type into one to the type that it is.
func as[To, From any](p *From) *To { return (*To)(unsafe.Pointer(p)) }

// transpose covers src with strips. At the edges they overlap.
func transpose[T Float](dst, src *Matrix[T]) {
	const stripBytes = 32 // of a row of dst, in every set
	height := stripBytes / sizeOf[T]()
	step := height / 2
	if current.vectorBytes == 0 || src.Rows < height || src.Cols < step {
		transposeGo(dst, src)
		return
	}
	strip := func(i, j, cols int) {
		transposeStrip(&dst.Data[j*dst.Stride+i], &src.Data[i*src.Stride+j], dst.Stride, src.Stride, cols)
	}
	for i := 0; i < src.Rows; i += height {
		top := min(i, src.Rows-height)
		strip(top, 0, src.Cols)
		if src.Cols%step != 0 {
			strip(top, src.Cols-step, step)
		}
	}
}

// Prefetch starts to bring the given rows of m into the cache, and does not wait.
func Prefetch[T Float](m Matrix[T], rows []int) {
	const enough = 512 // elements of a row, after which the processor has caught on
	if current.vectorBytes != 0 && len(m.Data) > 0 {
		prefetch(&m.Data[0], m.Stride, min(m.Cols, enough), rows)
	}
}
