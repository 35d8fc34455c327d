package kernel

// Matrix is a view of a row-major matrix: element (i, j) is Data[i*Stride+j].
// An operand that is only read may have Stride 0, which repeats one row.
type Matrix[T Float] struct {
	Data               []T
	Rows, Cols, Stride int
}

// Dense returns the rows×cols matrix that starts data, with no gap between rows.
func Dense[T Float](data []T, rows, cols int) Matrix[T] {
	return Matrix[T]{data[:rows*cols], rows, cols, cols}
}

// NewMatrix allocates a dense matrix of zeros.
func NewMatrix[T Float](rows, cols int) Matrix[T] {
	return Dense(Aligned[T](rows*cols), rows, cols)
}

// Row returns row i.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// RowRange returns the view of rows from to to-1.
func (m Matrix[T]) RowRange(from, to int) Matrix[T] {
	return Matrix[T]{m.Data[min(from*m.Stride, len(m.Data)):], to - from, m.Cols, m.Stride}
}

// ColRange returns the view of columns from to to-1.
func (m Matrix[T]) ColRange(from, to int) Matrix[T] {
	return Matrix[T]{m.Data[min(from, len(m.Data)):], m.Rows, to - from, m.Stride}
}

// mustBe panics unless m is rows×cols and lies inside its data. The assembly
// checks no bounds and relies on this.
func (m *Matrix[T]) mustBe(rows, cols int) {
	if m.Rows != rows || m.Cols != cols || rows|cols|m.Stride < 0 ||
		rows > 0 && cols > 0 && (rows-1)*m.Stride+cols > len(m.Data) {
		panic("kernel: matrix has the wrong shape")
	}
}
