package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/race"
	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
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

func saveCurves(path string, runs []race.Run) error {
	return atomicfile.Write(path, func(w io.Writer) error { return race.WriteCSV(w, runs) })
}

// printTable aligns rows of cells.
func printTable(w io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}
