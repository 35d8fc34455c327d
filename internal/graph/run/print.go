package run

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
)

// String lists the values of the cost and its gradient under the time at which they are
// computed, each with its buffer, and then the results. It is for reading, not for parsing.
func (p *Program[T]) String() string {
	var text strings.Builder
	values := compile.Needed(slices.Concat(p.Operands, p.Gradients)...)
	headings := [...]string{"at each refresh", "before the rows", fmt.Sprintf("for each tile of %d rows", p.tile), "after the rows"}
	for when, heading := range headings {
		fmt.Fprintf(&text, "%s:\n", heading)
		for _, v := range values {
			if stageOf(v) != compile.Stage(when) {
				continue
			}
			fmt.Fprint(&text, "\t", v)
			if home, housed := p.gradientPlan.home[v]; housed {
				fmt.Fprint(&text, " → buffer ", home)
			}
			if strip := p.gradientPlan.strips[v]; strip > 0 {
				fmt.Fprint(&text, " of ", strip, " rows")
			}
			fmt.Fprintln(&text)
		}
	}
	for _, t := range slices.Concat(p.RowTerms, p.FreeTerms) {
		summand := t.Of.Ref()
		if t.Times != nil {
			summand += "·" + t.Times.Ref()
		}
		fmt.Fprintf(&text, "cost += %g Σ %s\n", t.Weight, summand)
	}
	for id, g := range p.Gradients {
		fmt.Fprintf(&text, "gradient %d = %s\n", id, g.Ref())
	}
	return text.String()
}
