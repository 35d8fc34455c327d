package load

import (
	"errors"
	"os"
	"syscall"
)

// peakMemory returns the most resident memory that a process had, in bytes.
func peakMemory(state *os.ProcessState) (float64, error) {
	usage, ok := state.SysUsage().(*syscall.Rusage)
	if !ok {
		return 0, errors.New("the system did not report the process's memory")
	}
	return float64(usage.Maxrss) * 1024, nil
}
