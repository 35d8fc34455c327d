package main

import (
	"fmt"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// tie is the loss below which two runs count as equal.
const tie = 1e-3

// compare prints the default's loss and accuracy beside tuned Adam's.
func compare(problems []*suite.Data, r *rivals) {
	bench.Heading(os.Stdout, 5, "Problem", "Passes", "fourwd", "Tuned Adam", "Its tuning")
	level, worst := 0, 0.0
	for _, d := range problems {
		tuning, tuned := r.best(d)
		ours := medians(d, r.seeds, catalyst.Settings[float32]{MaxPasses: d.Passes})
		bench.Row(os.Stdout, d.Name, fmt.Sprint(d.Passes), cell(ours), cell(tuned), tuning.String())
		ratio := max(ours.Loss, tie) / max(tuned.Loss, tie)
		if worst = max(worst, ratio); ratio <= 1 {
			level++
		}
	}
	fmt.Printf("\nAt or below tuned Adam on %d of %d; the worst ratio is %.2f.\n", level, len(problems), worst)
}

func cell(o suite.Outcome) string { return fmt.Sprintf("%#.3g (%.1f%%)", o.Loss, 100*o.Accuracy) }
