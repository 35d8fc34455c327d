//go:build unix

package cputime

import "syscall"

func seconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on a bad argument
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
