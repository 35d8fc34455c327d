//go:build !purego

package kernel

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
