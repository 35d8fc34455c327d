// Package cputime times work by the processor time of the whole process, which
// other programs disturb far less than they do the clock. Outside Unix it uses the clock.
package cputime

// Start returns a function that gives the seconds spent since the call.
func Start() (elapsed func() float64) {
	began := seconds()
	return func() float64 { return seconds() - began }
}
