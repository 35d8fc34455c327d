// Command gen writes the kernel package's assembly, with avo. It is a module of
// its own so that importers of the library do not inherit avo. Run it with
// go generate in the parent folder.
package main

import (
	"fmt"
	"log"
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
	for _, set := range []instructionSet{avx512, avx2} {
		for _, p := range []precision{single, double} {
			e := newEmitter(pkg, set, p)
			e.elementwise()
			e.reductions()
			e.searches()
			e.functions()
			e.panel()
			e.matVec()
			e.indexedPanel()
			e.pooling()
			if set == avx2 { // The wider set shares these.
				e.transpose()
				e.prefetch()
			}
			if err := e.write(dir); err != nil {
				return fmt.Errorf("%s: %w", e.suffix, err)
			}
		}
	}
	return nil
}
