package load

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

const (
	alphaFeatures = 500
	memoryPasses  = "12"
)

func measureMemory(out io.Writer, dir string, rows int) {
	command, data, labels := bench.BuildFourwd(dir), filepath.Join(dir, "synthetic.dat"), filepath.Join(dir, "synthetic.lab")
	writePair(data, labels, rows)
	file := bench.Must(os.Open(data))
	defer file.Close()

	matrix := float64(rows) * alphaFeatures * 4
	fmt.Fprintf(out, "%d × %d synthetic rows, %s passes; the float32 matrix is %.0f MB\n\n", rows, alphaFeatures, memoryPasses, matrix/1e6)
	bench.Heading(out, 1, "Read from", "Seconds", "Peak memory, MB", "Times the matrix")
	for _, c := range []struct{ name, argument string }{{"A plain file", data}, {"A stream of unknown length", "-"}} {
		cmd := exec.Command(command, "train", c.argument, "--label-file", labels, "--scale", "unit", "--passes", memoryPasses)
		cmd.Stdin = file
		start := time.Now()
		bench.Output(cmd)
		peak := bench.Must(peakMemory(cmd.ProcessState))
		fmt.Fprintf(out, "| %s | %.0f | %.0f | %.2f |\n", c.name, time.Since(start).Seconds(), peak/1e6, peak/matrix)
	}
}

// writePair writes a synthetic set in alpha's two files. It repeats one block of
// rows, because a child's peak memory starts from that of its parent.
func writePair(data, labels string, rows int) {
	const blocks = 100
	set := bench.Must(dataset.Synthetic[float32](rows/blocks, alphaFeatures, 2, 1))
	bench.Check(os.WriteFile(labels, []byte(strings.Repeat(strings.Join(set.Labels, "\n")+"\n", blocks)), 0o600))
	block, file := alphaStyle.text(set, false), bench.Must(os.Create(data))
	for range blocks {
		bench.Must(file.Write(block))
	}
	bench.Check(file.Close())
}
