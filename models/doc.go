// Package models has ready-made models to train with fourwd.
//
// # Networks and linear models
//
// A [NetworkSpec] describes a dense network. [TwoLayer] is the paper's, [MLP] has
// any hidden layers, and [Linear] and [Logistic] have none. [NewNetwork] draws its
// weights from a seed, [Network.Graph] gives the Gorgonia cost to minimise, and
// [Network.Predict] applies the weights to any number of rows without a graph.
//
// The graph's parameter nodes hold the network's own weights, so training the
// graph, with fourwd or any other solver, trains the network.
//
// # Dictionary learning
//
// [Patches] cuts whitened patches from images. [NewDictionary] starts a
// dictionary for them, or for any other signals, [Dictionary.Fit] learns its
// atoms, and [Dictionary.Encode] gives exact sparse codes. [PaperDictionary]
// has the paper's sizes and penalties. No Gorgonia graph is involved.
package models
