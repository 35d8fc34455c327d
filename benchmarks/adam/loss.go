package main

import (
	"fmt"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

const (
	shortPasses = 30
	// tie is the loss below which two runs count as equal.
	tie = 1e-3
)

// compare prints the default's loss and accuracy beside Adam's.
func compare(problems []*suite.Data, r *rivals) {
	bench.Heading(os.Stdout, 8, "Problem", "Passes", "fourwd", "Tuned Adam", "Its tuning", "The paper's Adam", "fourwd, 30 passes", "The paper's Adam, 30 passes")
	var s score
	for _, d := range problems {
		row := measure(d, r)
		row.print(d.Problem)
		s.add(row)
	}
	fmt.Printf("\nAt or below tuned Adam on %d of %d; the worst ratio is %.2f. At %d passes, at or below the paper's Adam on %d.\n",
		s.long, s.problems, s.worst, shortPasses, s.short)
}

// row holds the medians of one problem.
type row struct {
	ours, tuned, paper, oursShort, paperShort suite.Outcome
	tuning                                    adam
}

func measure(d *suite.Data, r *rivals) (row row) {
	row.tuning, row.tuned = r.best(d, d.Passes, tunedAdams)
	_, row.paper = r.best(d, d.Passes, paperAdams)
	_, row.paperShort = r.best(d, shortPasses, paperAdams)
	row.ours = medians(d, r.seeds, catalyst.Settings[float32]{MaxPasses: d.Passes})
	row.oursShort = medians(d, r.seeds, catalyst.Settings[float32]{MaxPasses: shortPasses})
	return row
}

func cell(o suite.Outcome) string { return fmt.Sprintf("%#.3g (%.1f%%)", o.Loss, 100*o.Accuracy) }

func (r row) print(p suite.Problem) {
	fmt.Printf("| %s | %g | %s | %s | %v | %s | %s | %s |\n",
		p.Name, p.Passes, cell(r.ours), cell(r.tuned), r.tuning, cell(r.paper), cell(r.oursShort), cell(r.paperShort))
}

type score struct {
	problems, long, short int
	worst                 float64
}

func (s *score) add(r row) {
	ratio := func(ours, rival suite.Outcome) float64 { return max(ours.Loss, tie) / max(rival.Loss, tie) }
	s.problems++
	s.worst = max(s.worst, ratio(r.ours, r.tuned))
	if ratio(r.ours, r.tuned) <= 1 {
		s.long++
	}
	if ratio(r.oursShort, r.paperShort) <= 1 {
		s.short++
	}
}
