//go:build !linux && !darwin

package main

import "time"

var began = time.Now()

// cpuSeconds stands in with the wall clock, so the machine should be idle.
func cpuSeconds() float64 { return time.Since(began).Seconds() }
