// Package search chooses a model for a table and trains it, in one call. It is
// what "fourwd train" does when no flag says how to fit.
//
// # Choosing
//
// [Fit] sees the training rows alone. It cuts them into five stratified parts
// and validates on as many as make 2,000 rows, so small data gets five-fold
// cross-validation and large data one split. Beyond 20,000 rows the trials run
// on a sample.
//
// A linear model and a network each follow a path of falling penalties, every
// fit starting from the weights of the last, until the validation loss stops
// falling. The network then trains on at its best penalty while that helps, and
// wins if it is better by a standard error. The winner is trained last on all the
// rows. The penalty spares the biases.
//
// # Preparing the rows
//
// One penalty serves all the weights, so the features should be of one scale.
// dataset.FitEncoder and dataset.FitScaling see to that, as the example shows.
package search
