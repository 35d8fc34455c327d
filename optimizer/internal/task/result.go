package task

import (
	"fmt"
	"math"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Result has the fields of optimizer.Result, which describes them.
type Result struct {
	catalyst.Result
	Evaluator, EvaluatorReason string
	ValidationLoss             float64
	Way, WayReason             string
	Note                       string
	WeightDecay                float64
}

// Unscored is the result while there is no loss to report.
func Unscored(status catalyst.Status) Result {
	return Result{Result: catalyst.Result{Loss: math.NaN(), GradNorm: math.NaN(), Status: status}}
}

// AddNote adds a sentence to the notes, unless it is empty or is there already.
func (r *Result) AddNote(note string) {
	if !strings.Contains(r.Note, note) {
		r.Note = strings.TrimSpace(r.Note + " " + note)
	}
}

// unfinished is the note for a budget that did not hold one outer iteration, where rows are paid for in batches of that size.
func unfinished(batch int) string {
	const note = "The budget ended before the first outer iteration did, so nothing was learnt. Raise WithMaxPasses"
	if batch > 1 {
		return fmt.Sprintf("%s; on the tape a step on one row costs a batch of %d, so also leave WithTape out, or build the graph for a smaller batch.", note, batch)
	}
	return note + "."
}
