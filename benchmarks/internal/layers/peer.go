package layers

import (
	"context"
	_ "embed"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

//go:embed peer.py
var peerScript string

// peerTiming is PyTorch's best time for the gradient of a batch.
type peerTiming struct {
	Seconds float64
	Norm    float64 // of the gradient, squared
}

// timePeer runs peer.py on m's weights and on the rows.
func timePeer(interpreter string, kernels []string, m *model, r rows) peerTiming {
	script := python.Script{Interpreter: interpreter, Source: peerScript, Needs: "PyTorch", Kernels: kernels, Input: python.Pack(r.x, r.y, m.weights())}
	return bench.Must(python.Run[peerTiming](context.Background(), script, r.name, r.len()))
}
