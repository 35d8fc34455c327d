// Package compiled evaluates a Gorgonia cost graph, and its gradient, on any
// rows of data without Gorgonia's machine.
//
// [Compile] works in four passes:
//
//  1. Lowering walks the graph from the cost and restates each node for one row
//     of data, following the batch axis through every reshape and transpose. It
//     succeeds only if rows meet in nothing but sums, and if the cost is linear
//     in those sums, which proves that the cost is a finite sum.
//  2. The cost is split into terms, which are added up in float64.
//  3. Reverse differentiation extends the same values with the gradient.
//  4. Planning orders the values that a result needs and gives them buffers.
//
// A value is computed as seldom as it can be: constants at each refresh,
// functions of the parameters alone once per evaluation, and the rest for one
// tile of rows at a time, forwards and backwards, while the tile is in cache.
// Images and sequences go through a tile's steps a few rows at a time.
//
// A graph whose rows meet in other ways, as under BatchNorm, compiles when each
// row of its data is a whole batch. No array then has a batch axis.
package compiled
