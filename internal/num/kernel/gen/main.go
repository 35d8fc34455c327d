// Command gen writes the kernel package's assembly. It is a module of its own so
// that importers of the library do not inherit avo. Run it with go generate in
// the parent folder.
//
// This package describes each kernel once, against [isa.Machine]. Packages avx
// and neon turn a description into instructions.
package main

import (
	"fmt"
	"log"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/avx"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/neon"
)

func main() {
	if err := generate(".."); err != nil {
		log.Fatal(err)
	}
}

func generate(dir string) error {
	pkg, err := loadTypes(dir)
	if err != nil {
		return err
	}
	for _, p := range []isa.Precision{isa.Single, isa.Double} {
		for _, machine := range []isa.Machine{avx.New(avx.AVX512, p), avx.New(avx.AVX2, p), neon.New(p)} {
			e := newEmitter(pkg, machine)
			e.kernels()
			if err := e.write(dir); err != nil {
				return fmt.Errorf("%s: %w", e.suffix, err)
			}
		}
	}
	return nil
}

func (e *emitter) kernels() {
	e.elementwise()
	e.precondition()
	e.reductions()
	e.searches()
	e.functions()
	e.function("panel", "(p *product[T])", e.Panel)
	e.function("matVec", "(p *product[T])", e.MatVec)
	e.function("indexedPanel", "(p *product[T], rows, terms []int)", e.IndexedPanel)
	e.pooling()
	e.patches()
	if e.Set != avx.AVX512 { // which uses AVX2's
		e.function("transposeStrip", "(dst, src *T, dstRow, srcRow, cols int)", e.TransposeStrip)
		e.function("prefetch", "(src *T, stride, cols int, rows []int)", e.Prefetch)
	}
}
