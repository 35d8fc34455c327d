//go:build !amd64 || purego

package kernel

func indexedPanel[T Float](p *product[T], rows, terms []int) { indexedPanelGo(p, rows, terms) }
