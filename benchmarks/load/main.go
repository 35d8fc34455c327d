// Load measures how fast dataset reads plain text, beside pandas.read_csv.
//
//	go run ./benchmarks/load
//
// With -memory it instead generates a file of alpha's size, trains on it with
// the fourwd command, and reports the command's peak memory.
package main

import (
	"errors"
	"flag"
	"log"
	"os"
)

func main() {
	log.SetFlags(0)
	python := flag.String("python", "python3", "a Python that has pandas")
	memory := flag.Bool("memory", false, "measure peak memory; needs 3 GB of temporary disk space")
	rows := flag.Int("rows", 500000, "rows of the file for -memory")
	flag.Parse()

	dir, err := os.MkdirTemp("", "fourwd-load")
	if err != nil {
		log.Fatal(err)
	}
	if *memory {
		err = measureMemory(dir, *rows)
	} else {
		err = measureSpeed(dir, *python)
	}
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}
