// Command neon judges the arm64 kernels without an arm64 processor. It models the
// products' inner loops with llvm-mca, or counts the instructions of one gradient
// under qemu-user, and prints a Markdown table. Neither is a measurement of speed.
// Run it from the repository's root.
package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

func main() {
	mca := flag.String("mca", "llvm-mca-19", "the llvm-mca to run, from Debian's llvm-19")
	qemu := flag.String("qemu", "qemu-aarch64", "the emulator to run, from Debian's qemu-user")
	count := flag.Bool("count", false, "count instructions instead of modelling loops")
	bench.Main(func() {
		dir := bench.Must(os.MkdirTemp("", "neon"))
		defer os.RemoveAll(dir)
		if *count {
			printCounts(os.Stdout, *qemu, build(dir, "build", "./benchmarks/gradient"))
		} else {
			printLoops(os.Stdout, *mca, build(dir, "test", "-c", "./"+kernelFolder))
		}
	})
}

// build has go build a program for arm64 in a folder, and returns its path.
func build(dir, verb string, args ...string) string {
	file := filepath.Join(dir, "built")
	command := exec.Command("go", append([]string{verb, "-o", file}, args...)...)
	command.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	bench.Output(command)
	return file
}
