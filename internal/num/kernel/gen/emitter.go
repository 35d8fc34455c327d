package main

import (
	"fmt"
	"go/types"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// emitter writes the kernels of one instruction set for one precision.
type emitter struct {
	isa.Machine
	*isa.Target

	pkg          *types.Package
	suffix       string   // of every function's name
	declarations []string // of every function, in Go
	entries      []string // the functions that go in the table
	count        int      // vectors in each bundle now being written
}

func newEmitter(pkg *types.Package, machine isa.Machine) *emitter {
	target := machine.Target()
	return &emitter{Machine: machine, Target: target, pkg: pkg, suffix: fmt.Sprintf("%sF%d", target.Set.Name, 8*target.Size)}
}

// function writes a function. In its signature, T stands for the precision.
func (e *emitter) function(name, signature string, body func()) {
	parsed, err := gotypes.ParseSignatureInPackage(e.pkg, "func"+strings.ReplaceAll(signature, "T", e.GoType))
	if err != nil {
		panic(err)
	}
	e.declarations = append(e.declarations, "func "+name+e.suffix+parsed.String())
	outer := e.Precision
	e.count = 1
	e.Function(name+e.suffix, parsed, body)
	e.Precision = outer
}

// entry writes a function and lists it in the table under the same name.
func (e *emitter) entry(name, signature string, body func()) {
	e.entries = append(e.entries, name)
	e.function(name, signature, body)
}
