// Package tape evaluates any Gorgonia cost graph, on any set of rows, on
// Gorgonia's own tape machine.
//
// The user's graph is only read. It is replayed into a private one, which is
// differentiated with the ops' own rules and then sealed: every op is wrapped,
// so that it can neither overwrite its operands nor panic on the machine's
// goroutine, where nothing could recover.
//
// The package also has the helpers for walking graphs and for reading and
// writing Gorgonia's values.
package tape
