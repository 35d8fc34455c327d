//go:build !amd64 || purego

package kernel

func assemblySets() []*Set { return nil }

func panel[T Float](p *product[T]) { panelGo(p) }

func matVec[T Float](p *product[T]) { matVecGo(p) }

func transpose[T Float](dst, src *Matrix[T]) { transposeGo(dst, src) }

// Prefetch does nothing: portable Go has no way to ask for memory ahead of time.
func Prefetch[T Float](Matrix[T], []int) {}
