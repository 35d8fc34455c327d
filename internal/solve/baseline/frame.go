package baseline

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// A frame is the coordinates in which SOAP sees one block.
type frame[T kernel.Float] struct {
	sides   []*side[T] // those that are rotated, the shorter first
	scratch kernel.Matrix[T]
}

// A side follows the eigenvectors of G·Gᵀ on the left of a gradient G, or of Gᵀ·G on its right.
type side[T kernel.Float] struct {
	left       bool
	covariance kernel.Matrix[T]
	vectors    kernel.Matrix[T] // one in each row
	qr         orthonormalizer[T]
	values     []float64
	order      []int
}

func newFrame[T kernel.Float](b layout.Block, longestSide int) (f frame[T]) {
	if b.Rows == 1 {
		return f
	}
	f.scratch = kernel.NewMatrix[T](b.Rows, b.Cols)
	for i, n := range []int{b.Rows, b.Cols} {
		if 1 < n && n <= longestSide {
			f.sides = append(f.sides, &side[T]{
				left: i == 0, covariance: kernel.NewMatrix[T](n, n), vectors: kernel.NewMatrix[T](n, n),
				qr: newOrthonormalizer[T](n), values: make([]float64, n), order: make([]int, n),
			})
		}
	}
	if b.Rows > b.Cols {
		slices.Reverse(f.sides)
	}
	return f
}

func (f frame[T]) persist(c *wire.Codec) {
	for _, s := range f.sides {
		wire.Slice(c, s.covariance.Data)
		wire.Slice(c, s.vectors.Data)
	}
}

// observe adds a gradient to the running means.
func (f frame[T]) observe(g kernel.Matrix[T], beta T) {
	for _, s := range f.sides {
		s.accumulate(g, 1-beta, beta)
	}
}

func (s *side[T]) accumulate(g kernel.Matrix[T], weight, keep T) {
	form := kernel.AtB
	if s.left {
		form = kernel.ABt
	}
	kernel.Gemm(s.covariance, g, g, form, weight, keep)
}

// start sets the covariances from a first gradient, and finds their eigenvectors.
// Those are the singular vectors of g, so the shorter side's give the longer side's.
func (f frame[T]) start(g kernel.Matrix[T], weight T) {
	for i, s := range f.sides {
		if s.accumulate(g, weight, 0); i == 0 {
			s.decompose()
			continue
		}
		known, form := f.sides[0].vectors, kernel.AB
		if s.left {
			form = kernel.ABt
		}
		clear(s.qr.rows.Data)
		kernel.Gemm(s.qr.rows.RowRange(0, known.Rows), known, g, form, 1, 0)
		s.qr.run(s.vectors)
	}
}

// decompose sets the vectors exactly, the largest eigenvalue's first.
func (s *side[T]) decompose() {
	n := s.vectors.Rows
	wide := make([]float64, n*n)
	kernel.Accumulate(wide, 1, s.covariance.Data)
	var eigen mat.EigenSym
	if !kernel.AllFinite(wide) || !eigen.Factorize(mat.NewSymDense(n, wide), true) {
		setIdentity(s.vectors)
		return
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	for i := range n {
		kernel.Narrow(s.vectors.Row(i), 1, mat.Col(s.values, n-1-i, &columns))
	}
}

// enter sets m ← Q_Lᵀ·m·Q_R.
func (f frame[T]) enter(m kernel.Matrix[T]) { f.rotate(m, kernel.AB, kernel.ABt) }

// leave sets m ← Q_L·m·Q_Rᵀ.
func (f frame[T]) leave(m kernel.Matrix[T]) { f.rotate(m, kernel.AtB, kernel.AB) }

func (f frame[T]) rotate(m kernel.Matrix[T], onLeft, onRight kernel.Form) {
	from, to := m, f.scratch
	for _, s := range f.sides {
		if s.left {
			kernel.Gemm(to, s.vectors, from, onLeft, 1, 0)
		} else {
			kernel.Gemm(to, from, s.vectors, onRight, 1, 0)
		}
		from, to = to, from
	}
	if len(f.sides) == 1 {
		copy(m.Data, from.Data)
	}
}

// refresh moves the eigenvectors by one step of power iteration. It sorts them
// by their eigenvalues first, and the rows and columns of rotated with them.
func (f frame[T]) refresh(rotated kernel.Matrix[T]) {
	for _, s := range f.sides {
		s.iterate()
		copy(f.scratch.Data, rotated.Data)
		if s.left {
			kernel.Gather(rotated, f.scratch, s.order)
			continue
		}
		for i := range rotated.Rows {
			to, from := rotated.Row(i), f.scratch.Row(i)
			for j, old := range s.order {
				to[j] = from[old]
			}
		}
	}
}

func (s *side[T]) iterate() {
	images := s.qr.scratch
	kernel.Gemm(images, s.vectors, s.covariance, kernel.AB, 1, 0)
	for i := range s.order {
		s.order[i], s.values[i] = i, kernel.Dot(images.Row(i), s.vectors.Row(i))
	}
	slices.SortStableFunc(s.order, func(i, j int) int { return cmp.Compare(s.values[j], s.values[i]) })
	kernel.Gather(s.qr.rows, images, s.order)
	s.qr.run(s.vectors)
}
