package kernel

// In this file, element (i, j) of an [Indexed] matrix is the first of a span of n
// numbers, such as the channels of a pixel: x(i, j, c) is Data[Rows[i]+Cols[j]+c].

// MaxPool sets dst[i*n+c] = maxⱼ x(i, j, c), and winners[i*n+c] to the first j
// that attains it. It passes over NaN, except at j = 0.
func MaxPool[T Float](dst, winners []T, x Indexed[T], n int) {
	x.mustHold(n)
	dst = dst[:len(dst):len(dst)][:x.Rows.Len()*n]
	active[T]().maxPool(dst[:n], like(winners, dst), x.Data, x.Rows.list, x.Cols.list)
}

// Unpool is the adjoint of [MaxPool]: x(i, winners[i*n+c], c) += g[i*n+c].
func Unpool[T Float](x Indexed[T], g, winners []T, n int) {
	x.mustHold(n)
	g = g[:len(g):len(g)][:x.Rows.Len()*n]
	active[T]().unpool(g[:n], like(winners, g), x.Data, x.Rows.list, x.Cols.list)
}

// SumPool sets dst[i*n+c] = Σⱼ x(i, j, c).
func SumPool[T Float](dst []T, x Indexed[T], n int) {
	for i, row := range x.Rows.list {
		sum := dst[i*n:][:n]
		copy(sum, x.Data[row:])
		for _, col := range x.Cols.list[1:] {
			Add(sum, sum, x.Data[row+col:])
		}
	}
}

// AddSpans sets x(i, j, c) += g[i*rowStep+j*colStep+c]. Spans of x may overlap.
// With a colStep of 0 it is the adjoint of [SumPool].
func AddSpans[T Float](x Indexed[T], g []T, n, rowStep, colStep int) {
	add := active[T]().add
	for j, col := range x.Cols.list {
		for i, row := range x.Rows.list {
			span := x.Data[row+col:][:n]
			add(span, span, g[i*rowStep+j*colStep:][:n])
		}
	}
}

// The length of pooled gives the span, and its other rows follow it in memory.

func maxPoolGo[T Float](pooled, winners, x []T, rows, cols []int) {
	n := len(pooled)
	for i, row := range rows {
		best, winner := pooled[i*n:(i+1)*n], winners[i*n:][:n]
		copy(best, x[row:])
		clear(winner)
		for j := 1; j < len(cols); j++ {
			for c, v := range x[row+cols[j]:][:n] {
				if v > best[c] {
					best[c], winner[c] = v, T(j)
				}
			}
		}
	}
}

func unpoolGo[T Float](pooled, winners, x []T, rows, cols []int) {
	n := len(pooled)
	for i, row := range rows {
		for c, g := range pooled[i*n : (i+1)*n] {
			x[row+cols[int(winners[i*n+c])]+c] += g
		}
	}
}
