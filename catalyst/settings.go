package catalyst

// Schedule says how batch sizes, steps, κ and inner lengths are chosen.
type Schedule int

const (
	// Auto chooses everything from the problem, as it goes. With a method or a
	// scheme other than the default, it takes κ_cvx from the paper's parameter
	// table and T = S = one epoch, restarts the momentum when that raises the
	// loss, and shortens steps that prove too long.
	Auto Schedule = iota
	// Paper is the paper's experiments to the letter: batches of one, step
	// 1/(2L), κ₀ = κ_cvx = 2L/n and T = S = n, with one L per block.
	// [Gradient] and [Coordinate], which the experiments leave out, take κ_cvx
	// from the parameter table and T = S = one epoch.
	Paper
	// Theory takes κ_cvx from the parameter table, and the T and S·log(k+1)
	// that the paper's proofs need. One outer iteration can take hundreds of passes.
	Theory
)

func (s Schedule) String() string { return name(int(s), "Auto", "Paper", "Theory") }

// Scheme is the outer loop around a [Method].
type Scheme int

const (
	// Adaptive is 4WD-Catalyst (Algorithm 2) with Auto-adapt (Algorithm 3).
	Adaptive Scheme = iota
	// Basic is Algorithm 1: κ is fixed, and the method runs on each subproblem
	// until the stopping tests hold.
	Basic
	// Bare is the method with no Catalyst around it; an iteration is one epoch.
	// In every bare scheme x holds the latest finite point, whose loss may rise.
	Bare
	// BareSmallStep is the baseline of [SVRG] or [SAGA] at step 1/(L·n^(2/3)).
	BareSmallStep
	// BareLargeStep is the baseline of [SVRG] or [SAGA] at step 1/L.
	BareLargeStep
	// BareMinibatch is [BareLargeStep] with batches of n^(2/3) rows.
	BareMinibatch
)

func (s Scheme) String() string {
	return name(int(s), "Adaptive", "Basic", "Bare", "BareSmallStep", "BareLargeStep", "BareMinibatch")
}

// isBare reports whether the method runs with no Catalyst around it.
func (s Scheme) isBare() bool { return s != Adaptive && s != Basic }

// isFixedStep reports whether the scheme is one of the paper's baselines.
func (s Scheme) isFixedStep() bool { return s.isBare() && s != Bare }

// Method is the algorithm that takes the steps.
type Method int

const (
	// SVRG corrects each row's gradient by its gradient at a snapshot.
	SVRG Method = iota
	// SAGA corrects it by the last one it saw, from a table; see [Compact].
	SAGA
	// Gradient is proximal gradient descent on all the rows.
	Gradient
	// Coordinate is coordinate descent in random order; see [Columnar].
	Coordinate
	// SGD is stochastic gradient descent. Like all the methods after it, it is a
	// baseline: it always runs bare, and has a rate to tune.
	SGD
	// AdaGrad divides each step by the root of the sum of squared gradients.
	AdaGrad
	// Adam has β₁ = 0.9, β₂ = 0.999 and ε = 1e-8.
	Adam
	// SOAP is Adam in the eigenvectors of each matrix's gradient covariances. Its
	// rate falls linearly to zero over MaxPasses. It takes no penalty but [L2].
	SOAP
	// Muon steps along each matrix's orthogonalized momentum, and leaves vectors to
	// Adam. Its rate falls linearly to zero over MaxPasses. It takes no penalty but [L2].
	Muon
	// ScheduleFree is Schedule-Free AdamW, which averages its iterates in place of
	// lowering its rate.
	ScheduleFree
	// Prodigy is Adam with a rate that it estimates; Rate is a factor on that. It takes
	// no penalty but [L2].
	Prodigy
)

func (m Method) String() string {
	return name(int(m), "SVRG", "SAGA", "Gradient", "Coordinate", "SGD", "AdaGrad", "Adam", "SOAP", "Muon", "ScheduleFree", "Prodigy")
}

// Settings configure [Minimize]. The zero value is ready to use. Minimize only
// reads the slices here, and calls the functions on the goroutine that called it.
type Settings[T Float] struct {
	// Schedule defaults to [Auto].
	Schedule Schedule

	// Scheme defaults to [Adaptive].
	Scheme Scheme

	// Method defaults to [SVRG].
	Method Method

	// Inner is a method of the caller's own, used in place of Method.
	Inner InnerMethod[T]

	// Penalties are added to the objective: none, or one for each block.
	Penalties []Penalty

	// MaxPasses is the budget: 300 by default, +Inf for none. One pass is n
	// per-row gradients; a loss alone counts half. Everything counts, except
	// what is evaluated only to report: a baseline's losses, and the default
	// schedule's last and any within a subproblem. The budget is kept, except that the starting point is always
	// evaluated. The default schedule paces itself by it.
	MaxPasses float64

	// Tolerance stops the run once the gradient norm is below it. The default,
	// 0, runs to the budget or to the limit of precision.
	Tolerance float64

	// Seed fixes every random choice. The default, 0, is a seed like any other.
	Seed uint64

	// Workers is the most goroutines at work at once, GOMAXPROCS by default.
	// The result does not depend on it.
	Workers int

	// Lipschitz holds one L for each block, and is estimated by default. It
	// bounds the curvature of each row for [SVRG] and [SAGA], of their mean for
	// [Gradient], and along each coordinate for [Coordinate]. The default
	// schedule around SVRG needs none, and does not read it.
	Lipschitz []float64

	// SingleLipschitz gives every block the largest L of any. The paper can be read
	// either way: its formula takes that largest, and its text one L for each layer.
	SingleLipschitz bool

	// Kappa replaces κ₀ and κ_cvx, or Algorithm 1's κ, in every block. By
	// default they follow from L.
	Kappa float64

	// ExtrapolationEpochs replaces the schedule's S: it returns the epochs of
	// inner steps for the extrapolated subproblem of iteration k = 1, 2, ….
	ExtrapolationEpochs func(k int) float64

	// BatchSize is the rows in one step. It defaults to 1 for [SVRG] and
	// [SAGA]. For the methods with a Rate it defaults to a [Batcher]'s
	// preference, or else to 32.
	BatchSize int

	// Rate is the learning rate of [SGD] (0.01 by default), [AdaGrad] (0.1),
	// [Adam] (0.001), [SOAP] (0.003), [Muon] (0.02), [ScheduleFree] (0.0025) or
	// [Prodigy] (1).
	Rate float64

	// CosineDecay lowers Rate to zero along half a cosine over MaxPasses. For
	// [SOAP] and [Muon] it replaces the linear decay.
	CosineDecay bool

	// MaxTableBytes bounds [SAGA]'s table: 1 GiB by default.
	MaxTableBytes int64

	// Observer sees the starting point and then each outer iteration, while x
	// holds that iteration's point. The default schedule cuts one that takes over
	// half the budget into several. Returning false ends the run as [Stopped].
	Observer func(Iteration) bool

	// Save is called after each outer iteration, before Observer. The function
	// it is given encodes x and all solver state, and is valid during the call
	// only. An error ends the run.
	Save func(state func() []byte) error

	// Resume is a state from Save. The run continues from it, bit for bit as
	// the saved run would have, and the x given to Minimize is overwritten.
	// MaxPasses, Tolerance, Workers and the callbacks may differ from the saved
	// run's, though the default schedule paces itself by MaxPasses and takes
	// another path with another. Other changes, and a damaged state,
	// are refused with x untouched.
	Resume []byte
}

// isDefault reports whether the settings select the default schedule around SVRG.
func (s *Settings[T]) isDefault() bool {
	return s.Schedule == Auto && s.Scheme == Adaptive && s.Method == SVRG && s.Inner == nil
}

// isIncremental reports whether the method is SVRG or SAGA.
func (s *Settings[T]) isIncremental() bool {
	return s.Inner == nil && (s.Method == SVRG || s.Method == SAGA)
}

// isBaseline reports whether the run goes its way without looking at the loss.
func (s *Settings[T]) isBaseline() bool {
	return s.Method.hasRate() || s.Scheme.isFixedStep() || s.Scheme == Bare && s.Schedule != Auto
}
