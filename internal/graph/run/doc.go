// Package run evaluates a compiled cost, and its gradient, on any rows of data
// without Gorgonia's machine.
//
// A plan orders the values that some results need and gives them buffers. A machine
// holds those buffers and carries out the plan's steps. A [Program] has a machine for
// the cost and one for the gradient, and its views, such as [Linear], have their own.
//
// A value is computed as seldom as it can be: constants at each refresh,
// functions of the parameters alone once per evaluation, and the rest for one
// tile of rows at a time, forwards and backwards, while the tile is in cache.
// Images and sequences go through a tile's steps a few rows at a time.
//
// Images are stored with their channels last, and a convolution reads its patches where they
// lie. Filters three lines high, with at least 16 channels in and out, use Winograd's F(4, 3),
// which halves the products and rounds a little more. Behind a max pooling, gradients visit
// only the winning patches.
package run
