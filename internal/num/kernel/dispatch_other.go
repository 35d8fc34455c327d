//go:build !(amd64 || arm64) || purego

package kernel

func assemblySets() []*Set { return nil }

func panel[T Float](p *product[T]) { panelGo(p) }

func matVec[T Float](p *product[T]) { matVecGo(p) }

func indexedPanel[T Float](p *product[T], rows, terms []int) { indexedPanelGo(p, rows, terms) }

func transpose[T Float](dst, src *Matrix[T]) { transposeGo(dst, src) }

// Prefetch does nothing: portable Go has no way to ask for memory ahead of time.
func Prefetch[T Float](Matrix[T], []int) {}
