package loops

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// Two scores count as equal within the factor margin, and two times within timeMargin.
const margin, timeMargin = 1.05, 1.25

// A comparison holds one program's results, with an entry for each seed.
type comparison struct {
	untrained, fast, slow, ours []float64 // scores
	adamSeconds, ourSeconds     []float64
	diverged, failed            int // seeds
	firstErr                    error
}

func fourwd(options ...optimizer.Option) G.Solver { return optimizer.New(options...) }

func (c *comparison) addRivals(r rivals) {
	c.untrained, c.fast, c.slow = append(c.untrained, r.Untrained.Score), append(c.fast, r.Fast.Score), append(c.slow, r.Slow.Score)
	c.adamSeconds = append(c.adamSeconds, (r.Fast.Seconds+r.Slow.Seconds)/2)
}

// addOurs follows addRivals for the same seed. A run has diverged if it ends worse than it began.
func (c *comparison) addOurs(o outcome, err error) {
	if o.Score > margin*c.untrained[len(c.ours)] {
		c.diverged++
	}
	if err = cmp.Or(o.stepErr, err); err != nil {
		c.failed++
		c.firstErr = cmp.Or(c.firstErr, err)
	}
	c.ours, c.ourSeconds = append(c.ours, o.Score), append(c.ourSeconds, o.Seconds)
}

// ratio is our median score over that of the better Adam.
func (c *comparison) ratio() float64 {
	return suite.Median(c.ours) / min(suite.Median(c.fast), suite.Median(c.slow))
}

func (c *comparison) timeRatio() float64 {
	return suite.Median(c.ourSeconds) / suite.Median(c.adamSeconds)
}

func (c *comparison) lost() bool {
	return c.ratio() > margin || c.timeRatio() > timeMargin || c.diverged+c.failed > 0
}

const heading = `| Program | Adam 0.01 | Adam 0.001 | fourwd | Over the better | Time over Adam's | Trouble |
|---|--:|--:|--:|--:|--:|---|`

// row formats the comparison under [heading].
func (c *comparison) row(p program) string {
	var trouble []string
	if c.diverged > 0 {
		trouble = append(trouble, fmt.Sprint(c.diverged, " diverged"))
	}
	if c.failed > 0 {
		trouble = append(trouble, fmt.Sprint(c.failed, " with an error"))
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %.3g | %.2f | %s |", p.name, figure(suite.Median(c.fast)), figure(suite.Median(c.slow)),
		figure(suite.Median(c.ours)), c.ratio(), c.timeRatio(), strings.Join(trouble, ", "))
}

func figure(score float64) string {
	if score == math.MaxFloat64 {
		return "not finite"
	}
	return fmt.Sprintf("%.4g", score)
}
