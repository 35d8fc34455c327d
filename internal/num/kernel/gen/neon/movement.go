package neon

const cacheLine = 64

// TransposeStrip turns a strip of src, two vectors' worth of rows by cols
// columns, into dst. It moves one vector's worth of columns at a time, and leaves
// any that remain.
func (m *machine) TransposeStrip() {
	dst, dstRow := m.integer(m.param("dst")), m.inBytes(m.integer(m.param("dstRow")))
	src, srcRow := m.integer(m.param("src")), m.inBytes(m.integer(m.param("srcRow")))
	m.CountDown(m.integer(m.param("cols")), m.lanes(), func() {
		rows, from := newVectors(2*m.lanes()), m.copyOf(src)
		for _, row := range rows {
			m.moveOne(load, vectorBytes, row, "(%s)", from)
			m.Advance(from, srcRow)
		}
		upper, lower := m.transposeSquare(rows[:m.lanes()]), m.transposeSquare(rows[m.lanes():])
		for j := range upper {
			m.moveWhole(store, dst, []*register{upper[j], lower[j]})
			m.Advance(dst, dstRow)
		}
		m.Increase(src, vectorBytes)
	})
}

// transposeSquare interleaves the first rows with the last in every round.
func (m *machine) transposeSquare(rows []*register) []*register {
	for range pick(m, 2, 1) {
		previous := rows
		rows = newVectors(len(previous))
		for i, row := range rows {
			m.emit("VZIP%d %s, %s, %s", 1+i%2, m.elements(previous[i/2+len(rows)/2]), m.elements(previous[i/2]), m.elements(row))
		}
	}
	return rows
}

// Prefetch asks for the first cols elements of each of the listed rows. A
// prefetch of a wrong address does no harm.
func (m *machine) Prefetch() {
	src, stride := m.integer(m.param("src")), m.inBytes(m.integer(m.param("stride")))
	bytes, rows := m.inBytes(m.integer(m.param("cols"))), m.Base("rows")
	m.CountDown(m.Len("rows"), 1, func() {
		line := m.compute("MADD %s, %s, %s", m.LoadInteger(rows), src, stride)
		m.emit("PRFM (%s), PLDL1KEEP", m.compute("SUB $1, %s", m.compute("ADD %s, %s", bytes, line)))
		m.CountDown(m.compute("ADD $%d, %s", cacheLine-1, bytes), cacheLine, func() {
			m.emit("PRFM (%s), PLDL1KEEP", line)
			m.Increase(line, cacheLine)
		})
		m.Increase(rows, 8)
	})
}
