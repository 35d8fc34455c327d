package main

import (
	"fmt"
	"os"
	"path/filepath"
)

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
