//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

const avx512Bytes, avx2Bytes = 64, 32

func assemblySets() []*Set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := &Set{"avx2", avx2Bytes, tableAVX2F32, tableAVX2F64}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL || !cpu.X86.HasBMI2 {
		return []*Set{avx2}
	}
	return []*Set{{"avx512", avx512Bytes, tableAVX512F32, tableAVX512F64}, avx2}
}

// as converts a pointer to a generic type into one to the type that it is.
func as[To, From any](p *From) *To { return (*To)(unsafe.Pointer(p)) }

func panel[T Float](p *product[T]) {
	switch single := sizeOf[T]() == 4; {
	case current.vectorBytes == avx512Bytes && single:
		panelAVX512F32(as[product[float32]](p))
	case current.vectorBytes == avx512Bytes:
		panelAVX512F64(as[product[float64]](p))
	case current.vectorBytes == avx2Bytes && single:
		panelAVX2F32(as[product[float32]](p))
	case current.vectorBytes == avx2Bytes:
		panelAVX2F64(as[product[float64]](p))
	default:
		panelGo(p)
	}
}

func matVec[T Float](p *product[T]) {
	switch single := sizeOf[T]() == 4; {
	case current.vectorBytes == avx512Bytes && single:
		matVecAVX512F32(as[product[float32]](p))
	case current.vectorBytes == avx512Bytes:
		matVecAVX512F64(as[product[float64]](p))
	case current.vectorBytes == avx2Bytes && single:
		matVecAVX2F32(as[product[float32]](p))
	case current.vectorBytes == avx2Bytes:
		matVecAVX2F64(as[product[float64]](p))
	default:
		matVecGo(p)
	}
}

// transpose covers src with strips. At the edges they overlap.
func transpose[T Float](dst, src *Matrix[T]) {
	height := avx2Bytes / sizeOf[T]()
	step := height / 2
	if current.vectorBytes == 0 || src.Rows < height || src.Cols < step {
		transposeGo(dst, src)
		return
	}
	for i := 0; i < src.Rows; i += height {
		top := min(i, src.Rows-height)
		transposeStrip(dst, src, top, 0, src.Cols)
		if src.Cols%step != 0 {
			transposeStrip(dst, src, top, src.Cols-step, step)
		}
	}
}

func transposeStrip[T Float](dst, src *Matrix[T], i, j, cols int) {
	to, from := &dst.Data[j*dst.Stride+i], &src.Data[i*src.Stride+j]
	if sizeOf[T]() == 4 {
		transposeStripAVX2F32(as[float32](to), as[float32](from), dst.Stride, src.Stride, cols)
	} else {
		transposeStripAVX2F64(as[float64](to), as[float64](from), dst.Stride, src.Stride, cols)
	}
}

// Prefetch starts to bring the given rows of m into the cache, and does not wait.
func Prefetch[T Float](m Matrix[T], rows []int) {
	const enough = 512 // elements of a row, after which the processor has caught on
	switch {
	case current.vectorBytes == 0 || len(m.Data) == 0:
	case sizeOf[T]() == 4:
		prefetchAVX2F32(as[float32](&m.Data[0]), m.Stride, min(m.Cols, enough), rows)
	default:
		prefetchAVX2F64(as[float64](&m.Data[0]), m.Stride, min(m.Cols, enough), rows)
	}
}
