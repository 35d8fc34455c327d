package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// margin is the factor within which two scores count as equal.
const margin = 1.05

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

const heading = `| Program | Steps | Untrained | Adam 0.01 | Adam 0.001 | Spread | Adam's CPU | fourwd | Ratio | Worst seed | CPU ratio | Trouble |
|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|`

// row formats the comparison under [heading].
func (c *comparison) row(p program) string {
	better := c.fast
	if suite.Median(c.slow) < suite.Median(c.fast) {
		better = c.slow
	}
	row := fmt.Sprintf("| %s | %d | %s | %s | %s | %.0f%% | %.2f s |", p.name, p.steps, figure(suite.Median(c.untrained)),
		figure(suite.Median(c.fast)), figure(suite.Median(c.slow)), 100*spread(better), suite.Median(c.adamSeconds))
	var trouble []string
	if c.diverged > 0 {
		trouble = append(trouble, fmt.Sprint(c.diverged, " diverged"))
	}
	if c.failed > 0 {
		trouble = append(trouble, fmt.Sprint(c.failed, " with an error"))
	}
	ours := suite.Median(c.ours)
	return row + fmt.Sprintf(" %s | %.3g | %s | %.2f | %s |", figure(ours), ours/suite.Median(better), figure(slices.Max(c.ours)),
		suite.Median(c.ourSeconds)/suite.Median(c.adamSeconds), cmp.Or(strings.Join(trouble, ", "), "none"))
}

// spread returns the median distance of the scores from their median, as a share of it.
func spread(scores []float64) float64 {
	middle, distances := suite.Median(scores), make([]float64, len(scores))
	for i, score := range scores {
		distances[i] = math.Abs(score/middle - 1)
	}
	return suite.Median(distances)
}

func figure(score float64) string {
	if score == math.MaxFloat64 {
		return "not finite"
	}
	return fmt.Sprintf("%.4g", score)
}
