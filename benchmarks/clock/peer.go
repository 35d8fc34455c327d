package main

import (
	"context"
	_ "embed"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

//go:embed peer.py
var peerScript string

// peerRun is one run of a rival, as peer.py prints it.
type peerRun struct {
	Name          string
	Loss, Seconds float64
}

// runPeer hands the arrays to peer.py on its standard input.
func runPeer[T catalyst.Float](arrays [][]T, rival string, args ...any) ([]peerRun, error) {
	script := python.Script{Interpreter: *interpreter, Source: peerScript, Needs: rival, Input: python.Pack(arrays...)}
	return python.Run[[]peerRun](context.Background(), script, append([]any{rival}, args...)...)
}
