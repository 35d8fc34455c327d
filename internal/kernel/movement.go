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
	const ahead = 8
	dst.mustBe(len(rows), src.Cols)
	Prefetch(src, rows[:min(ahead, len(rows))])
	for i, r := range rows {
		if next := i + ahead; i%ahead == 0 && next < len(rows) {
			Prefetch(src, rows[next:min(next+ahead, len(rows))])
		}
		copy(dst.Row(i), src.Row(r))
	}
}
