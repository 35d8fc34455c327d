package main

import (
	"context"
	_ "embed"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

//go:embed peer.py
var peerScript string

const repeats = 3

var synthetic = []struct {
	name                    string
	rows, features, classes int
	style
}{
	{"500 columns with spaces, 6 digits", 10000, 500, 2, alphaStyle},
	{"CSV, 17 digits", 50000, 50, 2, style{separator: ",", format: 'g', precision: 17}},
	{"CSV, 10 columns and a real target", 400000, 10, 0, style{separator: ",", format: 'f', precision: 4}},
	{"Semicolons and decimal commas", 100000, 50, 2, style{separator: ";", format: 'f', precision: 4, comma: true}},
	{"LIBSVM", 80000, 50, 2, style{separator: " ", format: 'g', precision: 6, indexed: true}},
}

func measureSpeed(dir, interpreter string) error {
	path := filepath.Join(dir, "table")
	fmt.Println("| File | MB | fourwd, MB/s | pandas, MB/s | Ratio |\n|---|--:|--:|--:|--:|")
	if data := os.Getenv("FOURWD_DATA"); data == "" {
		log.Print("skipping covtype: FOURWD_DATA is not set")
	} else if err := unpack(filepath.Join(data, "covtype.data.gz"), path); err != nil {
		return err
	} else if err := race("covtype, unpacked", path, style{separator: ","}, interpreter); err != nil {
		return err
	}
	for _, c := range synthetic {
		set, err := dataset.Synthetic[float32](c.rows, c.features, c.classes, 1)
		if err != nil {
			return err
		}
		if err := c.write(path, set, true); err != nil {
			return err
		}
		if err := race(c.name, path, c.style, interpreter); err != nil {
			return err
		}
	}
	return nil
}

// race prints one line of the table. pandas is told the style; dataset finds it out.
func race(name, path string, s style, interpreter string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	megabytes := float64(info.Size()) / 1e6
	ours, rows, err := timeLoad(path)
	if err != nil {
		return err
	}
	peer := "– | –"
	if !s.indexed {
		theirs, version, err := timePandas(interpreter, path, s, rows)
		if err != nil {
			return err
		}
		peer = fmt.Sprintf("%.0f (%s) | %.1f×", megabytes/theirs, version, theirs/ours)
	}
	fmt.Printf("| %s | %.0f | %.0f | %s |\n", name, megabytes, megabytes/ours, peer)
	return nil
}

func timeLoad(path string) (seconds float64, rows int, err error) {
	best := time.Hour
	for range repeats {
		debug.FreeOSMemory() // so that each load pays for fresh pages
		start := time.Now()
		set, err := dataset.Load[float32](path, dataset.Options{})
		if err != nil {
			return 0, 0, err
		}
		best, rows = min(best, time.Since(start)), set.Rows
	}
	return best.Seconds(), rows, nil
}

func timePandas(interpreter, path string, s style, wantRows int) (seconds float64, version string, err error) {
	decimal := "."
	if s.comma {
		decimal = ","
	}
	script := python.Script{Interpreter: interpreter, Source: peerScript, Needs: "pandas"}
	report, err := python.Run[struct {
		Seconds float64
		Rows    int
		Version string
	}](context.Background(), script, path, s.separator, decimal, repeats)
	if err == nil && report.Rows != wantRows {
		err = fmt.Errorf("pandas read %d rows, and dataset %d", report.Rows, wantRows)
	}
	return report.Seconds, report.Version, err
}
