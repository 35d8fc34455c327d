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
// # The rules
//
// The network has 32 ReLU units, or 64 and 32 from 2,000 rows on; with 10 classes or more its last hidden
// layer has 64. It is narrow because a step of the solver costs the square of a layer's width. With more
// features than rows, or over 2,000 sparse ones, only the linear model runs.
//
// For n rows the penalty starts at 1000/n, or 30/n for a network, and falls by √10 a trial, until two trials in
// a row gain nothing or one is worse than the best by two standard errors. A gain is 0.3% of the validation loss,
// and for a classifier also 0.1 nats in all, so that separable classes do not drive the penalty to zero. A
// network's warm start is halved and added to its first weights, which revives the units that a larger penalty
// shrank away. A trial has 25 passes on small data, and 10 on large. With k times the trials' rows, the last fit
// takes the penalty over k.
//
// The result does not depend on the number of workers. optimizer.WithHoldout is faster, but on a few hundred
// rows its one small split chooses worse than these folds do.
//
// # Preparing the rows
//
// One penalty serves all the weights, so the features should be of one scale.
// dataset.FitEncoder and dataset.FitScaling see to that, as the example shows.
package search
