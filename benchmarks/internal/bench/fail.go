// Package bench is what the benchmarks' commands share: their flags, ending at the first error,
// printing tables and claims, keeping the rivals' results, and running other programs.
package bench

import (
	"fmt"
)

// A failure is the panic with which [Check] ends a run.
type failure struct{ error }

// Check ends the run that [Try] began, if there is an error.
func Check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// Must is [Check] for a call that also returns a value.
func Must[V any](value V, err error) V {
	Check(err)
	return value
}

// Failf ends the run with a new error.
func Failf(format string, args ...any) { Check(fmt.Errorf(format, args...)) }

// Try returns the error that ended run, if one did.
func Try(run func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	run()
	return nil
}
