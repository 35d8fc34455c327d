//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

const avx512Bytes, avx2Bytes = 64, 32

func assemblySets() []*Set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := &Set{"avx2", avx2Bytes, 2, tableAVX2F32, tableAVX2F64}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL || !cpu.X86.HasBMI2 {
		return []*Set{avx2}
	}
	return []*Set{{"avx512", avx512Bytes, 4, tableAVX512F32, tableAVX512F64}, avx2}
}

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

func indexedPanel[T Float](p *product[T], rows, terms []int) {
	switch single := sizeOf[T]() == 4; {
	case current.vectorBytes == avx512Bytes && single:
		indexedPanelAVX512F32(as[product[float32]](p), rows, terms)
	case current.vectorBytes == avx512Bytes:
		indexedPanelAVX512F64(as[product[float64]](p), rows, terms)
	case current.vectorBytes == avx2Bytes && single:
		indexedPanelAVX2F32(as[product[float32]](p), rows, terms)
	case current.vectorBytes == avx2Bytes:
		indexedPanelAVX2F64(as[product[float64]](p), rows, terms)
	default:
		indexedPanelGo(p, rows, terms)
	}
}

func transposeStrip[T Float](dst, src *T, dstRow, srcRow, cols int) {
	if sizeOf[T]() == 4 {
		transposeStripAVX2F32(as[float32](dst), as[float32](src), dstRow, srcRow, cols)
	} else {
		transposeStripAVX2F64(as[float64](dst), as[float64](src), dstRow, srcRow, cols)
	}
}

func prefetch[T Float](src *T, stride, cols int, rows []int) {
	if sizeOf[T]() == 4 {
		prefetchAVX2F32(as[float32](src), stride, cols, rows)
	} else {
		prefetchAVX2F64(as[float64](src), stride, cols, rows)
	}
}
