// Load measures how fast dataset reads plain text, beside pandas.read_csv.
//
//	go run ./benchmarks/load
//
// With -memory it instead generates a file of alpha's size, trains on it with
// the fourwd command, and reports the command's peak memory.
package main

import (
	"flag"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

func main() {
	python := flag.String("python", "python3", "a Python that has pandas")
	memory := flag.Bool("memory", false, "measure peak memory; needs 3 GB of temporary disk space")
	rows := flag.Int("rows", 500000, "rows of the file for -memory")
	bench.Main(func() {
		dir := bench.Must(os.MkdirTemp("", "fourwd-load"))
		defer os.RemoveAll(dir)
		if *memory {
			measureMemory(dir, *rows)
		} else {
			measureSpeed(dir, *python)
		}
	})
}
