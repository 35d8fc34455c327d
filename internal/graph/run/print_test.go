package run

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
)

func TestStringListsALayerInItsStages(t *testing.T) {
	s := newSketch[float64](1, 4)
	p, _ := build[float64](t, s, meanSquare(must(G.Tanh(must(G.Mul(s.input(5), s.param(5, 2)))))))
	assert.Regexp(t, `(?s)before the rows:.*\[10\] = Param\n.*for each tile of \d+ rows:.*\[row×5\] = Data → buffer \d+\n`+
		`.*\[row×2\] = Product v\d+ v\d+ k=5 n=2 .*= Tanh .*\[10\] = Outer .*after the rows:\ncost \+= 0.5 Σ v\d+·v\d+\ngradient 0 = v\d+\n$`, p.String())
}

func TestStringDefinesEachValueBeforeItsUse(t *testing.T) {
	value, definition := regexp.MustCompile(`\bv\d+`), regexp.MustCompile(`^\t(v\d+) \[.*\] = [A-Z]`)
	for seed := range uint64(10) {
		s, d := newSketch[float64](seed, 3), newDrawing[float64](seed, 2, feeding(seed%3))
		for from, cost := range map[*sketch]*G.Node{s: randomCost(s), d.sketch: randomImageCost(d)} {
			p, _ := build[float64](t, from, cost)
			defined := map[string]bool{}
			for line := range strings.Lines(p.String()) {
				used := value.FindAllString(line, -1)
				if found := definition.FindStringSubmatch(line); found != nil {
					defined[found[1]] = true
				}
				for _, name := range used {
					require.True(t, defined[name], line)
				}
			}
			assert.NotEmpty(t, defined)
		}
	}
}
