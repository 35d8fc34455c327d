package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"

	"golang.org/x/sys/cpu"
)

//go:embed peer.py
var peerScript string

const peerPasses = 10

// peerSetting is one way to run MiniBatchDictionaryLearning.
type peerSetting struct {
	coder string
	batch int
}

func (s peerSetting) String() string { return fmt.Sprintf("%s, batch %d", s.coder, s.batch) }

// peerReport is what peer.py prints, and the loss of its dictionary.
type peerReport struct {
	Version    string
	Seconds    float64
	Weights    []float32
	SampleRows int
	SampleLoss float64 // of the first rows, by scikit-learn's own coder

	setting peerSetting
	loss    float64
}

// runPeer runs scikit-learn on one thread, from the problem's starting atoms.
func runPeer(python string, p problem, setting peerSetting) (report peerReport, err error) {
	input, err := binary.Append(nil, binary.LittleEndian, slices.Concat(p.start, p.patches))
	if err != nil {
		return report, err
	}
	args := []string{"-c", peerScript}
	for _, arg := range []any{spec.Features, spec.Atoms, spec.L1, peerPasses, setting.coder, setting.batch} {
		args = append(args, fmt.Sprint(arg))
	}
	command := exec.Command(python, args...)
	command.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	if cpu.X86.HasAVX512VL { // OpenBLAS takes its slowest kernels on a processor newer than itself
		command.Env = append(command.Env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	output, err := command.Output()
	if err != nil {
		return report, fmt.Errorf("running scikit-learn with %s: %w", python, err)
	}
	if err := json.Unmarshal(output, &report); err != nil {
		return report, fmt.Errorf("reading scikit-learn's result: %w", err)
	}
	report.setting = setting
	err = report.score(p)
	return report, err
}

// score sets the loss, after checking that both sides mean the same by it.
// scikit-learn has no μ, which adds about μ/2·‖α‖² to the loss.
func (r *peerReport) score(p problem) error {
	sample, err := p.loss(r.Weights, r.SampleRows)
	if err != nil {
		return err
	}
	if !(math.Abs(sample-r.SampleLoss) <= spec.L2) {
		return fmt.Errorf("scikit-learn finds a loss of %v where fourwd finds %v", r.SampleLoss, sample)
	}
	r.loss, err = p.loss(r.Weights, p.rows())
	return err
}
