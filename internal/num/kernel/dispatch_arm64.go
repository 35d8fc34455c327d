//go:build !purego

package kernel

// assemblySets needs no test of the processor: Go requires NEON of every arm64.
func assemblySets() []*Set { return []*Set{{"neon", 16, 4, tableNEONF32, tableNEONF64}} }

func panel[T Float](p *product[T]) {
	switch {
	case current.vectorBytes == 0:
		panelGo(p)
	case sizeOf[T]() == 4:
		panelNEONF32(as[product[float32]](p))
	default:
		panelNEONF64(as[product[float64]](p))
	}
}

func matVec[T Float](p *product[T]) {
	switch {
	case current.vectorBytes == 0:
		matVecGo(p)
	case sizeOf[T]() == 4:
		matVecNEONF32(as[product[float32]](p))
	default:
		matVecNEONF64(as[product[float64]](p))
	}
}

func indexedPanel[T Float](p *product[T], rows, terms []int) {
	switch {
	case current.vectorBytes == 0:
		indexedPanelGo(p, rows, terms)
	case sizeOf[T]() == 4:
		indexedPanelNEONF32(as[product[float32]](p), rows, terms)
	default:
		indexedPanelNEONF64(as[product[float64]](p), rows, terms)
	}
}

func transposeStrip[T Float](dst, src *T, dstRow, srcRow, cols int) {
	if sizeOf[T]() == 4 {
		transposeStripNEONF32(as[float32](dst), as[float32](src), dstRow, srcRow, cols)
	} else {
		transposeStripNEONF64(as[float64](dst), as[float64](src), dstRow, srcRow, cols)
	}
}

func prefetch[T Float](src *T, stride, cols int, rows []int) {
	if sizeOf[T]() == 4 {
		prefetchNEONF32(as[float32](src), stride, cols, rows)
	} else {
		prefetchNEONF64(as[float64](src), stride, cols, rows)
	}
}
