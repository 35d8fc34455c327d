// Package autodiff turns a Gorgonia cost graph and its data into a finite sum,
// a [catalyst.Objective]. Most programs use it through package optimizer.
//
// # Rows and terms
//
// A graph takes a fixed batch of rows. If its cost is a sum or a mean over
// them, the term of row i is the cost of a batch filled with that row, and
// [Objective.Eval] gives the exact mean over any rows, however many. The mean
// over all rows is the graph's cost averaged over the data.
//
// Other costs, such as RMSE or a net with BatchNorm, have no term per row. They
// train with one term per batch, when the data is a single batch or a stack of
// batches; see [Config]. Otherwise [New] returns [ErrNotRowSum].
//
// # Evaluators
//
// The compiled evaluator walks the graph and runs it on vector kernels. It is
// checked against a tape of Gorgonia's own ops at start-up. The tape runs every other
// graph, such as one with a custom op. [Objective.Evaluator] says which one runs,
// and why.
//
// Both work on private copies. The user's graph, its values, its Read targets
// and the data are only read; the weights change only in [Objective.WriteWeights].
// So BatchNorm's running statistics do not move either. Package optimizer's Fit
// sets them; after a run of your own, run the graph over some batches.
//
// # Dropout and random nodes
//
// Dropout is always on, unless [Config] says otherwise. A row's mask depends
// only on the key of the last [Objective.Refresh], and the gradient is right at
// every rate. Random nodes are drawn from the same key. Each row has its own
// draws if the node has an axis as long as a batch; noise on a parameter, or of
// any other shape, is drawn once for all rows.
//
// # The paper's tools
//
// [NewProximalGraph] adds a subproblem's κ term to a cost graph, and
// [Objective.Lipschitz] estimates each layer's smoothness. [CheckGradient] finds
// an op whose gradient in Gorgonia is wrong.
package autodiff
