// Package bench is what the benchmarks' commands share: ending at the first error,
// printing tables, keeping the rivals' results, and running other programs.
package bench

import (
	"flag"
	"fmt"
	"log"
)

// A failure is the panic with which [Check] ends a run.
type failure struct{ error }

// Check ends the run that [Try] or [Main] began, if there is an error.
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

// Main parses the flags and runs a command, whose deferred calls run before an error ends the process.
func Main(run func()) {
	flag.Parse()
	log.SetFlags(0)
	if err := Try(run); err != nil {
		log.Fatal(err)
	}
}
