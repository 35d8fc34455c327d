package kernel

// narrow reports whether rows of m are so short that a plain loop along each
// takes less time than a call of a vector kernel.
func (m *Matrix[T]) narrow() bool { return m.Cols <= 12 }

// AddRow sets dst[i][j] = src[i][j] + row[j].
func AddRow[T Float](dst, src Matrix[T], row []T) {
	src.mustBe(dst.Rows, dst.Cols)
	for i := range dst.Rows {
		Add(dst.Row(i), src.Row(i), row)
	}
}

// MulRow sets dst[i][j] = src[i][j] * row[j].
func MulRow[T Float](dst, src Matrix[T], row []T) {
	src.mustBe(dst.Rows, dst.Cols)
	for i := range dst.Rows {
		Mul(dst.Row(i), src.Row(i), row)
	}
}

// AddColumn sets dst[i][j] = src[i][j] + column[i].
func AddColumn[T Float](dst, src Matrix[T], column []T) {
	src.mustBe(dst.Rows, dst.Cols)
	affine, n := active[T]().affine, dst.Cols
	for i, a := range column[:dst.Rows] {
		to, from := dst.Data[i*dst.Stride:][:n], src.Data[i*src.Stride:][:n]
		if !dst.narrow() {
			affine(to, from, 1, a)
			continue
		}
		for j, x := range from {
			to[j] = x + a
		}
	}
}

// MulColumn sets dst[i][j] = src[i][j] * column[i].
func MulColumn[T Float](dst, src Matrix[T], column []T) {
	src.mustBe(dst.Rows, dst.Cols)
	scale, n := active[T]().scale, dst.Cols
	for i, a := range column[:dst.Rows] {
		to, from := dst.Data[i*dst.Stride:][:n], src.Data[i*src.Stride:][:n]
		if !dst.narrow() {
			scale(to, from, a)
			continue
		}
		for j, x := range from {
			to[j] = x * a
		}
	}
}

// MulOuter sets dst[i*len(row)+j] = x[i*len(row)+j] * (column[i] * row[j]).
func MulOuter[T Float](dst, x, column, row []T) {
	dst = dst[:len(dst):len(dst)][:len(column)*len(row)]
	active[T]().mulOuter(dst, like(x, dst), column, row)
}

func mulOuterGo[T Float](dst, x, column, row []T) {
	for i, a := range column {
		to, from := dst[i*len(row):][:len(row)], x[i*len(row):][:len(row)]
		for j, b := range row {
			to[j] = from[j] * (a * b)
		}
	}
}

// AddColumnSums sets dst[j] += Σᵢ m[i][j].
func AddColumnSums[T Float](dst []T, m Matrix[T]) {
	m.mustBe(m.Rows, len(dst))
	sums, ones := operand[T]{dst, 0, 1}, operand[T]{data: []T{1}}
	p := product[T]{sums, sums, ones, operand[T]{m.Data, m.Stride, 1}, 1, m.Cols, m.Rows, 1, 1}
	p.run()
}

// RowSums sets dst[i] = Σⱼ m[i][j].
func RowSums[T Float](dst []T, m Matrix[T]) {
	m.mustBe(len(dst), m.Cols)
	for i := range dst {
		row := m.Data[i*m.Stride:][:m.Cols]
		if !m.narrow() {
			dst[i] = T(Sum(row))
			continue
		}
		var sum T
		for _, x := range row {
			sum += x
		}
		dst[i] = sum
	}
}

// RowMax sets dst[i] = maxⱼ m[i][j]. It passes over NaN, and gives -Inf for a
// row that holds nothing else.
func RowMax[T Float](dst []T, m Matrix[T]) {
	m.mustBe(len(dst), m.Cols)
	largest := active[T]().max
	for i := range dst {
		dst[i] = largest(m.Data[i*m.Stride:][:m.Cols])
	}
}
