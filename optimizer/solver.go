package optimizer

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Solver trains the parameters of a Gorgonia graph. One goroutine uses it at a
// time; separate solvers on separate graphs may run at once.
type Solver struct {
	config   *config
	sessions *sessions
	result   Result
	err      error
}

// Result describes the weights that a solver left in the parameter nodes. Its
// Loss is the graph's cost averaged over all the data, plus any penalty, or
// NaN if that was never evaluated.
type Result struct {
	catalyst.Result

	// Evaluator is "compiled" or "tape", and EvaluatorReason says why.
	Evaluator, EvaluatorReason string

	// ValidationLoss is the cost averaged over the rows of [WithValidation],
	// with dropout off and no penalty. It is 0 without that option.
	ValidationLoss float64
}

// unscored is the result while there is no loss to report.
func unscored(status catalyst.Status) Result {
	return Result{Result: catalyst.Result{Loss: math.NaN(), GradNorm: math.NaN(), Status: status}}
}

// New returns a solver. Every option is optional. A bad one is reported by
// [Solver.Err] at once, and by every call of Fit or Step.
func New(options ...Option) *Solver {
	s := &Solver{config: &config{patience: defaultPatience}}
	for _, option := range options {
		if option != nil {
			option(s.config)
		}
	}
	_ = s.note(s.config.err) // for Err
	return s
}

// Err returns the first error that the solver met, or nil.
func (s *Solver) Err() error { return s.err }

// Result returns the outcome of the latest Fit, or the progress of Step.
func (s *Solver) Result() Result { return s.result }

// note keeps err if it is the first, and returns it with the package's name.
func (s *Solver) note(err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("optimizer: %w", err)
	if s.err == nil {
		s.err = err
	}
	return err
}

// isSingle reports whether a cost is float32. Every other type is left to the
// float64 path, which names what is wrong with it.
func isSingle(cost *gorgonia.Node) bool {
	return cost != nil && cost.IsScalar() && cost.Dtype() == tensor.Float32
}
