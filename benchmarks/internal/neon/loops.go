package neon

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

const kernelFolder = "internal/num/kernel"

// The processors of Graviton 2, 3 and 4, and Apple's.
var processors = []string{"neoverse-n1", "neoverse-v1", "neoverse-v2", "apple-m1"}

// loop is an inner loop, in Arm's syntax.
type loop struct {
	kernel, tile string
	code         []string
}

// innerLoops finds the loops that follow a comment in the named source file, and
// takes their instructions from the listing of go tool objdump -gnu.
func innerLoops(name, source, listing string) []loop {
	byLine := map[string][]string{}
	listed := regexp.MustCompile(regexp.QuoteMeta(name) + `:(\d+)\s.*// (.*)`)
	for _, match := range listed.FindAllStringSubmatch(listing, -1) {
		byLine[match[1]] = append(byLine[match[1]], strings.TrimSpace(match[2]))
	}
	var loops []loop
	var next loop
	var inside bool
	for i, line := range strings.Split(source, "\n") {
		if inside {
			next.code = append(next.code, byLine[strconv.Itoa(i+1)]...)
		}
		switch {
		case strings.HasPrefix(line, "TEXT ·"):
			next.kernel, _, _ = strings.Cut(strings.TrimPrefix(line, "TEXT ·"), "NEON")
		case strings.HasPrefix(line, "\t// "):
			next.tile = strings.TrimPrefix(line, "\t// ")
		case strings.HasPrefix(line, "loop") && next.tile != "":
			inside = true
		case strings.HasPrefix(line, "\tBGE loop") && inside:
			loops = append(loops, next)
			next, inside = loop{kernel: next.kernel}, false
		}
	}
	return loops
}

var totalCycles = regexp.MustCompile(`Total Cycles:\s+(\d+)`)

// rate returns the multiply-add instructions that the model completes in a cycle.
func (l loop) rate(mca, processor string) float64 {
	const turns = 300
	code := strings.Join(l.code, "\n")
	command := exec.Command(mca, "-mtriple=aarch64", "-mcpu="+processor, "-iterations="+strconv.Itoa(turns))
	command.Stdin = strings.NewReader(code)
	report := string(bench.Output(command))
	match := totalCycles.FindStringSubmatch(report)
	if match == nil {
		bench.Failf("%s reported no cycles", mca)
	}
	return float64(turns*strings.Count(code, "fmla")) / bench.Must(strconv.ParseFloat(match[1], 64))
}

// peak returns the better rate of the two kinds of multiply-add, on their own.
func peak(mca, processor, vector, lane string) float64 {
	var best float64
	for _, factor := range []string{vector, lane} {
		var l loop
		for i := range 30 {
			l.code = append(l.code, fmt.Sprintf("fmla v%d.%s, v30.%[2]s, v31.%s", i, vector, factor))
		}
		rate := l.rate(mca, processor)
		best = max(best, rate)
	}
	return best
}

func printLoops(w io.Writer, mca, program string) {
	listing := string(bench.Output(exec.Command("go", "tool", "objdump", "-gnu", "-s", "NEON", program)))
	for _, p := range []struct{ bits, vector, lane string }{{"32", "4s", "s[0]"}, {"64", "2d", "d[0]"}} {
		name := "zneonf" + p.bits + "_arm64.s"
		source := bench.Must(os.ReadFile(filepath.Join(kernelFolder, name)))
		peaks, heading := make([]float64, len(processors)), slices.Clone(processors)
		for i, processor := range processors {
			peaks[i] = peak(mca, processor, p.vector, p.lane)
			heading[i] += fmt.Sprintf(", of %.1f a cycle", peaks[i])
		}
		bench.Heading(w, 2, append([]string{"Kernel, float" + p.bits, "Tile"}, heading...)...)
		for _, l := range innerLoops(name, string(source), listing) {
			fmt.Fprintf(w, "| %s | %s |", l.kernel, l.tile)
			for i, processor := range processors {
				rate := l.rate(mca, processor)
				fmt.Fprintf(w, " %.0f%% |", 100*rate/peaks[i])
			}
			fmt.Fprintln(w)
		}
		fmt.Fprintln(w)
	}
}
