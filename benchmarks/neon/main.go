// Command neon judges the arm64 kernels without an arm64 processor. It models the
// products' inner loops with llvm-mca, or counts the instructions of one gradient
// under qemu-user, and prints a Markdown table. Neither is a measurement of speed.
// Run it from the repository's root.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

func main() {
	mca := flag.String("mca", "llvm-mca-19", "the llvm-mca to run, from Debian's llvm-19")
	qemu := flag.String("qemu", "qemu-aarch64", "the emulator to run, from Debian's qemu-user")
	count := flag.Bool("count", false, "count instructions instead of modelling loops")
	flag.Parse()
	var err error
	if *count {
		err = withBuilt(func(file string) error { return printCounts(os.Stdout, *qemu, file) }, "build", "./benchmarks/gradient")
	} else {
		err = withBuilt(func(file string) error { return printLoops(os.Stdout, *mca, file) }, "test", "-c", "./"+kernelFolder)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// withBuilt has go build a program for arm64, into a file that lasts as long as use runs.
func withBuilt(use func(file string) error, verb string, args ...string) error {
	dir, err := os.MkdirTemp("", "neon")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "built")
	build := exec.Command("go", append([]string{verb, "-o", file}, args...)...)
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	if _, err := output(build); err != nil {
		return err
	}
	return use(file)
}

// output runs a command, and puts its complaints in the error.
func output(command *exec.Cmd) (string, error) {
	var complaints bytes.Buffer
	command.Stderr = &complaints
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%v: %w\n%s", command, err, &complaints)
	}
	return string(text), nil
}
