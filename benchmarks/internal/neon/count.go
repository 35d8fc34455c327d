package neon

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

// countBetweenMarks reads qemu's log, which lists a block's instructions when it
// translates them, and has a line for each time that a block runs. It returns the
// instructions that a thread ran between each pair of its calls of gradient.mark.
func countBetweenMarks(log io.Reader) ([]int, error) {
	var (
		counts []int
		sizes  = map[uint64]int{} // of the blocks, by address
		block  uint64             // being listed, or 0
		thread []byte             // being counted, or nil
	)
	lines := bufio.NewScanner(log)
	lines.Buffer(make([]byte, 1<<20), 1<<20)
	for lines.Scan() {
		var err error
		switch line := lines.Bytes(); {
		case bytes.HasPrefix(line, []byte("IN:")):
			block = 0
		case bytes.HasPrefix(line, []byte("0x")): // 0x000971e0:  17fff558  b #0x94740
			if block == 0 {
				block, err = hexBetween(line, 'x', ':')
				sizes[block] = 0
			}
			sizes[block]++
		case !bytes.HasPrefix(line, []byte("Trace ")): // Trace 0: 0x7f24ec000100 [base/address/flags/flags] symbol
		case bytes.HasSuffix(line, []byte("/gradient.mark")):
			if thread == nil {
				thread, counts = bytes.Clone(line[:bytes.IndexByte(line, ':')+1]), append(counts, 0)
			} else {
				thread = nil
			}
		case thread != nil && bytes.HasPrefix(line, thread):
			var address uint64
			if address, err = hexBetween(line, '/', '/'); err == nil && sizes[address] == 0 {
				err = errors.New("the block was never listed")
			}
			counts[len(counts)-1] += sizes[address]
		}
		if err != nil {
			return nil, fmt.Errorf("qemu's log has %q: %w", lines.Text(), err)
		}
	}
	return counts, lines.Err()
}

func hexBetween(line []byte, before, after byte) (uint64, error) {
	_, rest, _ := bytes.Cut(line, []byte{before})
	digits, _, _ := bytes.Cut(rest, []byte{after})
	return strconv.ParseUint(string(digits), 16, 64)
}

func printCounts(w io.Writer, qemu, program string) {
	log, logged, err := os.Pipe()
	bench.Check(err)
	var counts []int
	read := make(chan error)
	go func() {
		var err error
		counts, err = countBetweenMarks(log)
		read <- errors.Join(err, log.Close())
	}()
	command := exec.Command(qemu, "-d", "in_asm,exec,nochain", "-D", "/dev/fd/3", program, "gradient", "-trace")
	command.Env = append(os.Environ(), "GODEBUG=asyncpreemptoff=1") // its signals would be counted
	command.ExtraFiles = []*os.File{logged}
	printed := string(bench.Output(command))
	bench.Check(errors.Join(logged.Close(), <-read))
	runs := strings.Split(strings.TrimSpace(printed), "\n") // NEON and then portable, for each net
	if len(runs) != len(counts) || len(runs)%2 != 0 {
		bench.Failf("%d counts for the runs %q", len(counts), runs)
	}
	bench.Heading(w, 1, "Net", "NEON, thousands", "Portable, thousands", "Share")
	for i := 0; i < len(runs); i += 2 {
		neon, portable := float64(counts[i]), float64(counts[i+1])
		fmt.Fprintf(w, "| %s | %.0f | %.0f | %.1f%% |\n", strings.TrimSuffix(runs[i], " neon"), neon/1e3, portable/1e3, 100*neon/portable)
	}
}
