package gradient

import (
	"fmt"
	"io"
	"runtime"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// mark shows in an emulator's trace, where the neon command looks for it.
//
//go:noinline
func mark() {}

// trace computes each float32 gradient once with each set of kernels, between two
// marks, and prints the net and the set.
func trace(w io.Writer) {
	runtime.LockOSThread()
	for _, n := range nets {
		e := onCompiled[float32](n)
		e.run() // The first run may allocate.
		for _, set := range kernel.Sets() {
			restore := set.Use()
			mark()
			e.run()
			mark()
			restore()
			fmt.Fprintln(w, n, set.Name)
		}
	}
}
