package catalyst

// Schedule says how batch sizes, steps, κ and inner lengths are chosen.
type Schedule int

const (
	// Auto chooses everything from the problem, as it goes.
	Auto Schedule = iota
	// Paper is the paper's experiments to the letter: batches of one, step
	// 1/(2L), κ₀ = κ_cvx = 2L/n and T = S = n, with one L per block.
	Paper
)

// Settings configure [Minimize]. The zero value is ready to use.
type Settings[T Float] struct {
	// Schedule defaults to [Auto].
	Schedule Schedule

	// MaxPasses is the budget: 300 by default, +Inf for none. One pass is n
	// per-row gradients; a loss alone counts half. Everything counts. The
	// budget is kept, except that the starting point is always evaluated.
	MaxPasses float64

	// Tolerance stops the run once the gradient norm is below it. The default,
	// 0, runs to the budget or to the limit of precision.
	Tolerance float64

	// Seed fixes every random choice.
	Seed uint64

	// Workers is the most goroutines at work at once, GOMAXPROCS by default.
	// The result does not depend on it.
	Workers int

	// Observer sees the starting point and then each outer iteration, while x
	// holds that iteration's point. Returning false ends the run as [Stopped].
	Observer func(Iteration) bool

	// Tick is called before each evaluation, with the number of rows that it
	// costs, on the goroutine that called Minimize. It may block.
	Tick func(rows float64)

	// Save is called after each outer iteration, before Observer. The function
	// it is given encodes x and all solver state, and is valid during the call
	// only. An error ends the run.
	Save func(state func() []byte) error

	// Resume is a state from Save. The run continues from it, bit for bit as
	// the saved run would have, and the x given to Minimize is overwritten.
	Resume []byte
}
