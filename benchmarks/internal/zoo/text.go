package zoo

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

// letters are the space, which stands for any run of other characters, and a to z.
const letters = 27

// A text is the letters of the comments in part of Go's standard library, with no line twice.
type text func() []float32

func newText() text {
	return sync.OnceValue(func() (all []float32) {
		root, seen := strings.TrimSpace(string(bench.Output(exec.Command("go", "env", "GOROOT")))), map[string]bool{}
		for _, folder := range []string{"go/types", "net", "net/http", "os", "time"} {
			for _, file := range bench.Must(filepath.Glob(filepath.Join(root, "src", folder, "*.go"))) {
				for line := range strings.Lines(string(bench.Must(os.ReadFile(file)))) {
					if comment, ok := strings.CutPrefix(strings.TrimSpace(line), "// "); ok && !seen[comment] {
						seen[comment], all = true, appendWords(all, comment)
					}
				}
			}
		}
		return all
	})
}

func appendWords(all []float32, line string) []float32 {
	for word := range strings.FieldsFuncSeq(strings.ToLower(line), func(c rune) bool { return c < 'a' || c > 'z' }) {
		for _, c := range word {
			all = append(all, float32(c-'a'+1))
		}
		all = append(all, 0)
	}
	return all
}

// windows are stretches that do not overlap. The targets are the letters that follow each of the last few.
func (t text) windows(count, length, predicted int) source {
	return generated(count, func(r *rand.Rand) draw {
		order := r.Perm(len(t()) / (length + 1))
		return func() (x, y []float32) {
			if len(order) == 0 {
				bench.Failf("the comments of Go's standard library are too short; install Go with its source")
			}
			window := t()[order[0]*(length+1):][:length+1]
			order = order[1:]
			return window[:length], oneHot(window[length+1-predicted:], letters)
		}
	})
}
