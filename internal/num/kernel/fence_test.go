//go:build linux || darwin

package kernel

import (
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// fence hands out operands that touch a page which may not be read. Guard values
// show a stray write, but only this shows a stray read whose result is dropped.
type fence[T Float] struct {
	*rand.Rand
	rooms [][]T
	next  int
	atEnd bool
}

func newFence[T Float](t *testing.T, atEnd bool) *fence[T] {
	const operands, roomBytes = 4, 64 << 10
	f, page := &fence[T]{Rand: rand.New(rand.NewPCG(5, 6)), atEnd: atEnd}, os.Getpagesize()
	for range operands {
		all, err := syscall.Mmap(-1, 0, roomBytes+2*page, syscall.PROT_NONE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
		require.NoError(t, err)
		t.Cleanup(func() { require.NoError(t, syscall.Munmap(all)) })
		require.NoError(t, syscall.Mprotect(all[page:page+roomBytes], syscall.PROT_READ|syscall.PROT_WRITE))
		f.rooms = append(f.rooms, unsafe.Slice((*T)(unsafe.Pointer(&all[page])), roomBytes/sizeOf[T]()))
	}
	return f
}

// vector takes the rooms in turn, so only the last four operands are apart.
func (f *fence[T]) vector(n int) []T {
	room := f.rooms[f.next%len(f.rooms)]
	if f.next++; f.atEnd {
		room = room[len(room)-n:]
	}
	for i := range n {
		room[i] = T(f.Float64())
	}
	return room[:n]
}

func (f *fence[T]) matrix(rows, cols int) Matrix[T] { return Dense(f.vector(rows*cols), rows, cols) }

func TestNothingIsReadOutsideAnOperand(t *testing.T) {
	inEverySet(t, testFences[float32], testFences[float64])
}

func testFences[T Float](t *testing.T) {
	for _, atEnd := range []bool{false, true} {
		products, vectors := newFence[T](t, atEnd), newFence[T](t, atEnd)
		for n := 1; n <= 33; n++ {
			checkFencedProducts(t, products, n)
			dst, x, y, z := vectors.vector(n), vectors.vector(n), vectors.vector(n), vectors.vector(n)
			for _, c := range elementwiseCases[T]() {
				c.kernel(dst, x, y)
			}
			Combine(dst, x, [][]T{y}, z[n-1:])
			window := Indexed[T]{x, Grid(), Grid()}
			MaxPool(dst, z, window, n)
			Unpool(window, y, z, n)
			require.Equal(t, n, IndexAbs(y, -2))
			require.InEpsilon(t, dotGo(x, y), Dot(x, y), 1e-12)
		}
	}
}

// checkFencedProducts has heights that between them use every tile.
func checkFencedProducts[T Float](t *testing.T, f *fence[T], n int) {
	for _, m := range []int{1, 13, 17, 21, 23} {
		for _, form := range []Form{AB, ABt, AtB} {
			s := shape{m, 5, n, form}
			c, a, b := operands(s, f.matrix)
			bias := f.vector(n)
			GemmBias(c, a, b, form, bias)
			requireProduct(t, s, c, a, b, 1, func(_, j int) T { return bias[j] })
			if form == AB {
				want := slices.Clone(c.Data)
				GemmIndexed(c, Indexed[T]{a.Data, Grid(Axis{m, s.k}), Grid(Axis{s.k, 1})}, b, Matrix[T]{bias, m, n, 0})
				require.True(t, slices.EqualFunc(want, c.Data, func(w, got T) bool { return near(float64(w), got, 1e-4) }), s)
			}
		}
		Transpose(f.matrix(n, m), f.matrix(m, n))
	}
}
