// Package load measures how fast package dataset reads plain text, and the peak memory of training on a large file.
package load

import (
	"flag"
	"io"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

// Command measures either.
var Command = bench.Command{Name: "load", About: "the speed of reading files, against pandas; or train's peak memory", Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	var rows int
	interpreter := python.Flag(flags, "pandas")
	memory := flags.Bool("memory", false, "measure peak memory on a file of alpha's size; needs 3 GB of temporary disk space")
	bench.Count(flags, &rows, "rows", 500_000, "the `number` of rows for -memory")
	return func(out io.Writer) {
		dir, remove := bench.Scratch()
		defer remove()
		if *memory {
			measureMemory(out, dir, rows)
		} else {
			measureSpeed(out, dir, *interpreter)
		}
	}
}
