// Package engine is what every run shares, whatever its algorithm: the finite sum
// on its workers, the meter that counts passes and seconds, the best point, the
// random numbers, and the saved state. A [Scheme] supplies the outer iterations.
package engine
