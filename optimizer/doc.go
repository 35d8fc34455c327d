// Package optimizer trains Gorgonia graphs with no learning rate to choose. Its
// [Solver] runs SVRG inside 4WD-Catalyst; package catalyst has the algorithms.
//
// # In a training loop
//
// Replace gorgonia.NewAdamSolver(...) with [New], and leave the rest of the loop
// as it is. [Solver.Step] finds the cost in the graph and learns the data from
// the batches that the loop feeds. [WithData] or [WithEpochSteps] tell it the
// exact data set, and [WithWindow] bounds what it remembers of a stream.
// [Solver.Err] keeps the first error, for loops that drop Step's.
//
// # Without a loop
//
// [Solver.Fit] trains on the rows given by [WithData] until [WithMaxPasses],
// [WithTolerance] or its context stops it. It is much faster than a loop, whose
// time goes on Gorgonia's own machine. [WithCheckpoint] lets it resume.
//
// # Regularising
//
// Gorgonia's SolverOpts do nothing on solvers from other packages. Use [WithL1]
// and [WithL2], [WithPenalty] for one parameter or for a constraint, and
// [WithValidation] for early stopping.
//
// # The paper's methods
//
// [WithPaperSchedule] runs the paper to the letter. [WithSchedule], [WithScheme],
// [WithMethod] and [WithSettings] reach its other algorithms and its baselines.
package optimizer
