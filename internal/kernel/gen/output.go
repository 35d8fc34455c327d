package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

// loadTypes reads the types that the assembly shares with Go.
func loadTypes(dir string) (*types.Package, error) {
	fset := token.NewFileSet()
	var files []*ast.File
	for _, name := range []string{"doc.go", "product.go"} {
		file, err := parser.ParseFile(fset, filepath.Join(dir, name), nil, 0)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return new(types.Config).Check("kernel", fset, files, nil)
}

// beyondAVX2 matches what avo's register allocator reaches for, silently, when
// sixteen registers are not enough.
var beyondAVX2 = regexp.MustCompile(`AVX512|\b[XY](1[6-9]|[23]\d)\b`)

// write saves the assembly, and the Go file that declares it.
func (e *emitter) write(dir string) error {
	file, err := e.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	config := printer.Config{Name: "go generate", Pkg: "kernel"}
	assembly, err := printer.NewGoAsm(config).Print(file)
	if err != nil {
		return err
	}
	if found := beyondAVX2.Find(assembly); e.set == avx2 && found != nil {
		return fmt.Errorf("the code needs %s", found)
	}
	stubs, err := printer.NewStubs(config).Print(file)
	if err != nil {
		return err
	}
	stubs, err = format.Source(append(stubs, e.table()...))
	if err != nil {
		return err
	}
	base := filepath.Join(dir, "z"+strings.ToLower(e.suffix)+"_amd64")
	return errors.Join(os.WriteFile(base+".s", assembly, 0o644), os.WriteFile(base+".go", stubs, 0o644))
}

// table returns the declaration of the table that holds the vector kernels.
func (e *emitter) table() string {
	var text strings.Builder
	fmt.Fprintf(&text, "\nvar table%s = table[%s]{\n", e.suffix, e.goType)
	for _, name := range e.entries {
		fmt.Fprintf(&text, "%s: %[1]s%s,\n", name, e.suffix)
	}
	return text.String() + "}\n"
}
