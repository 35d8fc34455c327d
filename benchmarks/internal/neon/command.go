// Package neon judges the arm64 kernels without an arm64 processor. It models the
// products' inner loops with llvm-mca, or counts the instructions of one gradient
// under qemu-user. Neither is a measurement of speed.
package neon

import (
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

// Command does either, from the repository's root.
var Command = bench.Command{Name: "neon", About: "the arm64 kernels, modelled or counted", Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	mca := flags.String("mca", "llvm-mca-19", "the llvm-mca to run, from Debian's llvm-19")
	qemu := flags.String("qemu", "qemu-aarch64", "the emulator to run, from Debian's qemu-user")
	count := flags.Bool("count", false, "count instructions instead of modelling loops")
	return func(out io.Writer) {
		dir, remove := bench.Scratch()
		defer remove()
		if *count {
			printCounts(out, *qemu, build(dir, "build", "./benchmarks"))
		} else {
			printLoops(out, *mca, build(dir, "test", "-c", "./"+kernelFolder))
		}
	}
}

// build has go build a program for arm64 in a folder, and returns its path.
func build(dir, verb string, args ...string) string {
	file := filepath.Join(dir, "built")
	command := exec.Command("go", append([]string{verb, "-o", file}, args...)...)
	command.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	bench.Output(command)
	return file
}
