package gradient

import (
	"context"
	_ "embed"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

//go:embed peer.py
var peerScript string

// peerReport is what peer.py prints.
type peerReport struct {
	Version string
	Timings map[string]timing // by net and precision
}

// timePeer returns PyTorch's best time on each problem, over all its settings.
func timePeer(interpreter string, laps int) peerReport {
	args := []any{batch, laps}
	for _, n := range nets {
		args = append(args, n.String())
	}
	best := peerReport{Timings: map[string]timing{}}
	for _, kernels := range python.KernelChoices() {
		script := python.Script{Interpreter: interpreter, Source: peerScript, Needs: "PyTorch", Kernels: kernels}
		report, err := python.Run[peerReport](context.Background(), script, args...)
		if err != nil {
			bench.Failf("with the kernels %v: %w", kernels, err)
		}
		best.Version = report.Version
		for problem, t := range report.Timings {
			if known, ok := best.Timings[problem]; !ok || t.Micros < known.Micros {
				best.Timings[problem] = t
			}
		}
	}
	return best
}
