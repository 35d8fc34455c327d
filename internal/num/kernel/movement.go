package kernel

// Transpose sets dst[j][i] = src[i][j]. The two must not overlap.
func Transpose[T Float](dst, src Matrix[T]) {
	src.mustBe(dst.Cols, dst.Rows)
	dst.mustBe(src.Cols, src.Rows)
	transpose(&dst, &src)
}

// Gather copies row rows[i] of src to row i of dst, fetching ahead so that
// scattered rows do not each wait for memory.
func Gather[T Float](dst, src Matrix[T], rows []int) {
	dst.mustBe(len(rows), src.Cols)
	if src.Cols == 1 {
		for i, r := range rows {
			dst.Data[i*dst.Stride] = src.Data[r*src.Stride]
		}
		return
	}
	const groupBytes = 16 << 10 // of rows asked for at once; they must stay in the first cache
	group := max(groupBytes/max(src.Cols*sizeOf[T](), cacheLine), 1)
	for from := 0; from < len(rows); from += group {
		some := rows[from:min(from+group, len(rows))]
		Prefetch(src, some)
		for i, r := range some {
			copy(dst.Data[(from+i)*dst.Stride:][:src.Cols], src.Data[r*src.Stride:][:src.Cols])
		}
	}
}
