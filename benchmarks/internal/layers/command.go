// Package layers times one float32 gradient of 32 rows with convolution, BatchNorm or attention, on one thread.
//
// PyTorch gets its best of eager and traced modes, channels first and last, and dense and sparse embeddings.
// It also pools before it rectifies, flushes subnormal numbers and keeps freed memory. The share of the peak
// counts the products of a plain convolution, so Winograd's can pass 100%.
package layers

import (
	"flag"
	"io"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

// Command times the gradients.
var Command = bench.Command{Name: "layers", About: "one gradient of convolution, BatchNorm and attention, against PyTorch", OneThread: true, Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	interpreter := python.Flag(flags, "PyTorch")
	quick := flags.Bool("quick", false, "give PyTorch one choice of kernels instead of its best")
	return func(out io.Writer) {
		kernels := python.KernelChoices()
		if *quick {
			kernels = kernels[len(kernels)-1:]
		}
		compareGradients(out, *interpreter, kernels)
	}
}
