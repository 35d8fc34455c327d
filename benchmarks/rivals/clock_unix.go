//go:build linux || darwin

package main

import "golang.org/x/sys/unix"

// cpuSeconds returns the processor time that the process has used.
func cpuSeconds() float64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now) // fails only for an unknown clock
	return float64(now.Nano()) / 1e9
}
