package compare

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// Result is the outcome of [Run].
type Result struct {
	// Rows has one for each optimizer, in the order in which they were named.
	Rows []Row

	// TargetLoss is where the best of Gorgonia's solvers and your own ends, or
	// without one the middle optimizer.
	TargetLoss float64

	title string
	table race.Table
	runs  []race.Run
}

// Row describes an optimizer by its run with the median final training loss.
type Row struct {
	// Optimizer is its name with the rate that was given or chosen, such as "soap:0.03".
	Optimizer string

	// Rate is 0 if it has none.
	Rate float64

	// Loss is on the training rows. HeldOutLoss is NaN without held-out rows.
	Loss, HeldOutLoss Spread

	// Passes and Seconds are the run's own, without those of the tuning.
	Passes, Seconds float64

	// SecondsToTarget is when the loss first reached TargetLoss, or +Inf.
	SecondsToTarget float64

	// Status says why the run ended, in the words of catalyst.Status.
	Status string
}

// Spread is a figure of a row's run, with its lowest and highest over the seeds.
type Spread struct{ Value, Min, Max float64 }

func newResult(title string, table race.Table, runs []race.Run) Result {
	r := Result{TargetLoss: table.Target.Last().Loss, title: title, table: table, runs: runs}
	for _, s := range table.Standings {
		row := Row{
			Optimizer: s.Run.Optimizer, Rate: s.Rate, Loss: Spread(s.Loss), HeldOutLoss: Spread{math.NaN(), math.NaN(), math.NaN()},
			Passes: s.Run.Last().Passes, Seconds: s.Run.Last().Seconds, SecondsToTarget: s.SecondsToTarget, Status: s.Run.Status,
		}
		if s.HeldOut != nil {
			row.HeldOutLoss = Spread(*s.HeldOut)
		}
		r.Rows = append(r.Rows, row)
	}
	return r
}

var errNoRuns = errors.New("compare: no run has finished")

// String returns the table for people, with the rates that were tried.
func (r Result) String() string {
	if len(r.runs) == 0 {
		return errNoRuns.Error()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "The target is %s.\n", r.table.DescribeTarget())
	_ = r.table.Write(&text) // a Builder does not fail
	for _, note := range r.table.Notes("Config.Passes") {
		fmt.Fprintln(&text, "note:", note)
	}
	return text.String()
}

// WriteCSV writes a line for each iteration of each run. The columns are optimizer, seed,
// iteration, passes, seconds, loss, grad_norm and, with held-out rows, holdout_loss.
func (r Result) WriteCSV(w io.Writer) error { return race.WriteCSV(w, r.runs) }

// Save writes compare.csv, compare.png and compare.svg to a folder, which it creates if need be.
func (r Result) Save(folder string) error {
	if len(r.runs) == 0 {
		return errNoRuns
	}
	err := os.MkdirAll(folder, 0o777)
	if err == nil {
		err = race.Save(folder, r.title, r.runs)
	}
	if err != nil {
		return fmt.Errorf("compare: %w", err)
	}
	return nil
}
