package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

const (
	alphaFeatures = 500
	memoryPasses  = "12"
)

func measureMemory(dir string, rows int) error {
	command, data, labels := filepath.Join(dir, "fourwd"), filepath.Join(dir, "synthetic.dat"), filepath.Join(dir, "synthetic.lab")
	if err := run(exec.Command("go", "build", "-o", command, "github.com/fourwd-catalyst/fourwd/cmd/fourwd")); err != nil {
		return err
	}
	if err := writePair(data, labels, rows); err != nil {
		return err
	}
	file, err := os.Open(data)
	if err != nil {
		return err
	}
	defer file.Close()

	matrix := float64(rows) * alphaFeatures * 4
	fmt.Printf("%d × %d synthetic rows, %s passes; the float32 matrix is %.0f MB\n\n", rows, alphaFeatures, memoryPasses, matrix/1e6)
	fmt.Println("| Read from | Seconds | Peak memory, MB | Times the matrix |\n|---|--:|--:|--:|")
	for _, c := range []struct{ name, argument string }{{"A plain file", data}, {"A stream of unknown length", "-"}} {
		cmd := exec.Command(command, "train", c.argument, "--label-file", labels, "--scale", "unit", "--passes", memoryPasses)
		cmd.Stdin = file
		start := time.Now()
		if err := run(cmd); err != nil {
			return err
		}
		peak, err := peakMemory(cmd.ProcessState)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.0f | %.0f | %.2f |\n", c.name, time.Since(start).Seconds(), peak/1e6, peak/matrix)
	}
	return nil
}

func run(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

// writePair writes a synthetic set in alpha's two files. It repeats one block of
// rows, because a child's peak memory starts from that of its parent.
func writePair(data, labels string, rows int) error {
	const blocks = 100
	set, err := dataset.Synthetic[float32](rows/blocks, alphaFeatures, 2, 1)
	if err != nil {
		return err
	}
	if err := alphaStyle.write(data, set, false); err != nil {
		return err
	}
	block, err := os.ReadFile(data)
	if err != nil {
		return err
	}
	if err := os.WriteFile(labels, []byte(strings.Repeat(strings.Join(set.Labels, "\n")+"\n", blocks)), 0o600); err != nil {
		return err
	}
	return create(data, func(w io.Writer) (err error) {
		for i := 0; i < blocks && err == nil; i++ {
			_, err = w.Write(block)
		}
		return err
	})
}
