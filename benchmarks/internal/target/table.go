package target

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/zoo"
)

// A table prints each model's row as it comes, and the means at the end.
type table struct {
	out    io.Writer
	models int
	groups map[bool][]heat // by whether the model is kept out of tuning
}

func newTable(out io.Writer, models int) table {
	bench.Heading(out, 1, "Model", "Our passes, by seed", "Our seconds", "Over tuned Adam's", "Over the fastest rival's", "Which is")
	return table{out, models, map[bool][]heat{}}
}

func (t table) add(m zoo.Model, heats []heat) {
	if t.groups[m.Unseen] = append(t.groups[m.Unseen], heats...); m.Unseen {
		m.Name += " †"
	}
	passes := bench.Each(heats, func(h heat) string {
		if !h.reached {
			return fmt.Sprintf("never (+%.1f%%)", 100*(h.ours.Loss/h.Target-1))
		}
		return fmt.Sprintf("%.3g", h.ours.Passes)
	})
	t.row(m.Name, strings.Join(passes, ", "), heats, heats[0].Fastest.Optimizer)
}

func (t table) end() {
	for i, name := range []string{"Geometric mean", "Geometric mean, kept out of tuning (†)"} {
		if heats := t.groups[i == 1]; heats != nil {
			t.row(name, fmt.Sprintf("%d of %d reached", len(reached(heats)), len(heats)), heats, "")
		}
	}
	all := slices.Concat(t.groups[false], t.groups[true])
	if done := reached(all); done != nil {
		bench.Claim(t.out, "With the same compiled gradients, on %d models, `Fit` reaches tuned Adam's held-out loss in %.2f of Adam's time, not counting the tuning.", t.models, geometricMean(done, heat.adamRatio))
		bench.Claim(t.out, "It takes %.2f times as long as the fastest of tuned Adam, Schedule-Free, Muon and SOAP.", geometricMean(done, heat.fastestRatio))
	}
	bench.Claim(t.out, "In %d of the %d runs it falls short of that loss, and these ratios leave them out.", len(all)-len(reached(all)), len(all))
}

// row has the geometric means over the heats in which we reached the target.
func (t table) row(name, passes string, heats []heat, rival string) {
	heats = reached(heats)
	mean := func(of func(heat) float64) string {
		if len(heats) == 0 {
			return ""
		}
		return fmt.Sprintf("%.2f", geometricMean(heats, of))
	}
	bench.Row(t.out, name, passes, mean(func(h heat) float64 { return h.seconds }), mean(heat.adamRatio), mean(heat.fastestRatio), rival)
}

func geometricMean(heats []heat, of func(heat) float64) float64 {
	return stat.GeometricMean(bench.Each(heats, of), nil)
}

func reached(heats []heat) (kept []heat) {
	for _, h := range heats {
		if h.reached {
			kept = append(kept, h)
		}
	}
	return kept
}
