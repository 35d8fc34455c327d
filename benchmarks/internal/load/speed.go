package load

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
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

func measureSpeed(out io.Writer, dir, interpreter string) {
	path := filepath.Join(dir, "table")
	bench.Heading(out, 1, "File", "MB", "fourwd, MB/s", "pandas, MB/s", "Ratio")
	if os.Getenv("FOURWD_DATA") == "" {
		log.Print("skipping covtype: FOURWD_DATA is not set")
	} else {
		race(out, "covtype, unpacked", path, suite.Text(suite.CovtypeFull.File), style{separator: ","}, interpreter)
	}
	for _, c := range synthetic {
		set := bench.Must(dataset.Synthetic[float32](c.rows, c.features, c.classes, 1))
		race(out, c.name, path, c.text(set, true), c.style, interpreter)
	}
}

// race prints one line of the table. pandas is told the style; dataset finds it out.
func race(out io.Writer, name, path string, text []byte, s style, interpreter string) {
	bench.Check(os.WriteFile(path, text, 0o600))
	megabytes := float64(len(text)) / 1e6
	ours, rows := timeLoad(path)
	peer := "– | –"
	if !s.indexed {
		theirs, version := timePandas(interpreter, path, s, rows)
		peer = fmt.Sprintf("%.0f (%s) | %.1f×", megabytes/theirs, version, theirs/ours)
	}
	fmt.Fprintf(out, "| %s | %.0f | %.0f | %s |\n", name, megabytes, megabytes/ours, peer)
}

func timeLoad(path string) (seconds float64, rows int) {
	best := time.Hour
	for range repeats {
		debug.FreeOSMemory() // so that each load pays for fresh pages
		start := time.Now()
		set := bench.Must(dataset.Load[float32](path, dataset.Options{}))
		best, rows = min(best, time.Since(start)), set.Rows
	}
	return best.Seconds(), rows
}

func timePandas(interpreter, path string, s style, wantRows int) (seconds float64, version string) {
	decimal := "."
	if s.comma {
		decimal = ","
	}
	script := python.Script{Interpreter: interpreter, Source: peerScript, Needs: "pandas"}
	report := bench.Must(python.Run[struct {
		Seconds float64
		Rows    int
		Version string
	}](context.Background(), script, path, s.separator, decimal, repeats))
	if report.Rows != wantRows {
		bench.Failf("pandas read %d rows, and dataset %d", report.Rows, wantRows)
	}
	return report.Seconds, report.Version
}
