// Package loop learns what a user's training loop does, from the graph as each
// Step finds it: which values it trains, which node is the cost, which batches it
// feeds and whether they come round again, whether it clips the weights, and which
// labels its machine overwrites.
package loop
