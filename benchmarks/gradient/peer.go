package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"
)

//go:embed peer.py
var peerScript string

// peerReport is what peer.py prints.
type peerReport struct {
	Version string
	Timings map[string]timing // by net and precision
}

// peerSettings returns the environments in which to try PyTorch: OpenBLAS's own
// choice of kernel, and each kernel and each of PyTorch's that the CPU can run.
func peerSettings() [][]string {
	settings := [][]string{nil}
	if cpu.X86.HasAVX2 {
		settings = append(settings, []string{"OPENBLAS_CORETYPE=Haswell"}, []string{"OPENBLAS_CORETYPE=Zen"})
	}
	if cpu.X86.HasAVX512VL {
		for _, core := range []string{"OPENBLAS_CORETYPE=SkylakeX", "OPENBLAS_CORETYPE=Cooperlake"} {
			settings = append(settings, []string{core}, []string{core, "ATEN_CPU_CAPABILITY=avx512"})
		}
	}
	return settings
}

// timePeer returns PyTorch's best time on each problem, over all its settings.
func timePeer(python string, laps int) (peerReport, error) {
	args := []string{"-c", peerScript, strconv.Itoa(batch), strconv.Itoa(laps)}
	for _, n := range nets {
		args = append(args, n.String())
	}
	inherited := slices.DeleteFunc(os.Environ(), isTuning)
	best := peerReport{Timings: map[string]timing{}}
	for _, setting := range peerSettings() {
		command := exec.Command(python, args...)
		command.Env = slices.Concat(inherited, setting, []string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"})
		command.Stderr = os.Stderr
		output, err := command.Output()
		if err != nil {
			return best, fmt.Errorf("running PyTorch with %s %v: %w", python, setting, err)
		}
		var report peerReport
		if err := json.Unmarshal(output, &report); err != nil {
			return best, fmt.Errorf("reading PyTorch's times: %w", err)
		}
		best.Version = report.Version
		for problem, t := range report.Timings {
			if known, ok := best.Timings[problem]; !ok || t.Micros < known.Micros {
				best.Timings[problem] = t
			}
		}
	}
	return best, nil
}

func isTuning(variable string) bool {
	return strings.HasPrefix(variable, "OPENBLAS_") || strings.HasPrefix(variable, "ATEN_")
}
