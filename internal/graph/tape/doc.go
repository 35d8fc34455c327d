// Package tape evaluates any Gorgonia cost graph, on any set of rows, with
// Gorgonia's own ops.
//
// The user's graph is only read. It is replayed into a private one, which is
// differentiated with the ops' own rules and run an op at a time. No op overwrites
// its operands, and a panic in one becomes an error.
package tape
