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
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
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

// write saves the assembly, and the Go file that declares it.
func (e *emitter) write(dir string) error {
	assembly, err := e.Assembly()
	if err != nil {
		return err
	}
	text := isa.Header + "\npackage kernel\n"
	for _, declaration := range e.declarations {
		text += "\n//go:noescape\n" + declaration + "\n"
	}
	stubs, err := format.Source([]byte(text + e.table()))
	if err != nil {
		return err
	}
	base := filepath.Join(dir, "z"+strings.ToLower(e.suffix)+"_"+e.Set.Arch)
	return errors.Join(os.WriteFile(base+".s", assembly, 0o644), os.WriteFile(base+".go", stubs, 0o644))
}

// table returns the declaration of the table that holds the vector kernels.
func (e *emitter) table() string {
	var text strings.Builder
	fmt.Fprintf(&text, "\nvar table%s = table[%s]{\n", e.suffix, e.GoType)
	for _, name := range e.entries {
		fmt.Fprintf(&text, "%s: %[1]s%s,\n", name, e.suffix)
	}
	return text.String() + "}\n"
}
