package main

import (
	"fmt"
	"io"
	"runtime"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// mark shows in an emulator's trace, where benchmarks/neon looks for it.
//
//go:noinline
func mark() {}

// trace computes each float32 gradient once with each set of kernels, between two
// marks, and prints the net and the set.
func trace(w io.Writer) error {
	runtime.LockOSThread()
	for _, n := range nets {
		e, err := onCompiled[float32](n)
		if err != nil {
			return err
		}
		if err := e.run(); err != nil { // The first run may allocate.
			return err
		}
		for _, set := range kernel.Sets() {
			restore := set.Use()
			mark()
			err := e.run()
			mark()
			restore()
			if err != nil {
				return err
			}
			fmt.Fprintln(w, n, set.Name)
		}
	}
	return nil
}
