package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"golang.org/x/sys/cpu"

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
func runPeer[T catalyst.Float](arrays [][]T, args ...string) ([]peerRun, error) {
	input, err := binary.Append(nil, binary.LittleEndian, slices.Concat(arrays...))
	if err != nil {
		return nil, err
	}
	command := exec.Command(*python, append([]string{"-c", peerScript}, args...)...)
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	if cpu.X86.HasAVX512VL {
		// Older OpenBLAS builds do not recognise newer processors.
		command.Env = append(os.Environ(), "OPENBLAS_CORETYPE=SkylakeX")
	}
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("running %s: %w", *python, err)
	}
	var runs []peerRun
	err = json.Unmarshal(output, &runs)
	return runs, err
}
