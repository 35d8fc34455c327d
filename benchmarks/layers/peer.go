package main

import (
	"context"
	_ "embed"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

//go:embed peer.py
var peerScript string

// peerTiming is PyTorch's best time for the gradient of a batch.
type peerTiming struct {
	Setting string
	Seconds float64
	Norm    float64 // of the gradient, squared
}

// askPeer runs a task of peer.py on m's weights and on the rows.
func askPeer[Result any](interpreter string, kernels []string, m *model, r rows, task ...any) Result {
	script := python.Script{Interpreter: interpreter, Source: peerScript, Needs: "PyTorch", Kernels: kernels, Input: python.Pack(r.x, r.y, m.weights())}
	return bench.Must(python.Run[Result](context.Background(), script, append([]any{r.name, r.len()}, task...)...))
}

func timePeer(interpreter string, kernels []string, m *model, r rows) peerTiming {
	timing := askPeer[peerTiming](interpreter, kernels, m, r, "gradient")
	timing.Setting = strings.Join(append([]string{timing.Setting}, kernels...), ", ")
	return timing
}
