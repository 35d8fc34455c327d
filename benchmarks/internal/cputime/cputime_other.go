//go:build !unix

package cputime

import "time"

var start = time.Now()

func seconds() float64 { return time.Since(start).Seconds() }
