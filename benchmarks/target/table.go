package main

import (
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/zoo"
)

// A table prints each model's row as it comes, and the means at the end.
type table struct {
	out    io.Writer
	groups map[bool][]heat // by whether the model is kept out of tuning
}

func newTable(out io.Writer) table {
	bench.Heading(out, 1, "Model", "Our passes, by seed", "Our seconds", "Over tuned Adam's", "Over the fastest rival's", "Which is, on the first seed")
	return table{out, map[bool][]heat{}}
}

func (t table) add(m zoo.Model, heats []heat) {
	if t.groups[m.Unseen] = append(t.groups[m.Unseen], heats...); m.Unseen {
		m.Name += " †"
	}
	passes := bench.Each(heats, func(h heat) string {
		if !h.reached {
			return fmt.Sprintf("never (%.4g against %.4g)", h.ours.Loss, h.Target)
		}
		return fmt.Sprintf("%.3g", h.ours.Passes)
	})
	t.row(m.Name, strings.Join(passes, ", "), heats, heats[0].Fastest.String())
}

func (t table) end() {
	for i, name := range []string{"Geometric mean", "Geometric mean, kept out of tuning (†)"} {
		if heats := t.groups[i == 1]; heats != nil {
			t.row(name, fmt.Sprintf("%d of %d reached", len(reached(heats)), len(heats)), heats, "")
		}
	}
}

// row has the geometric means over the heats in which we reached the target.
func (t table) row(name, passes string, heats []heat, rival string) {
	heats = reached(heats)
	mean := func(of func(heat) float64) string {
		if len(heats) == 0 {
			return ""
		}
		return fmt.Sprintf("%.2f", stat.GeometricMean(bench.Each(heats, of), nil))
	}
	bench.Row(t.out, name, passes, mean(func(h heat) float64 { return h.seconds }),
		mean(func(h heat) float64 { return h.overAdam }), mean(func(h heat) float64 { return h.overFastest }), rival)
}

func reached(heats []heat) (kept []heat) {
	for _, h := range heats {
		if h.reached {
			kept = append(kept, h)
		}
	}
	return kept
}
