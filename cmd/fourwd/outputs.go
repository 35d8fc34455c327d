package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
)

// checkOutput fails, before the work is done, if path cannot be written or is
// one of the other files that the command uses.
func checkOutput(flag, path string, others ...string) error {
	if path == "" {
		return nil
	}
	for _, other := range others {
		if other != "" && sameFile(path, other) {
			return usagef("%s would overwrite %s; name another file", flag, other)
		}
	}
	return atomicfile.Check(path)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errors.Join(errA, errB) == nil {
		return os.SameFile(infoA, infoB)
	}
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return errors.Join(errA, errB) == nil && absA == absB
}

// makeFolder creates the folder for a command's files.
func makeFolder(path string) error {
	if path == "" {
		return usagef("--out must name a folder")
	}
	if err := os.MkdirAll(filepath.Clean(path), 0o777); err != nil {
		return fmt.Errorf("cannot create the folder for --out: %w", err)
	}
	return nil
}
