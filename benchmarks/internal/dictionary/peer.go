package dictionary

import (
	"context"
	_ "embed"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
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
func runPeer(interpreter string, p problem, setting peerSetting) peerReport {
	script := python.Script{Interpreter: interpreter, Source: peerScript, Needs: "scikit-learn", Input: python.Pack(p.start, p.patches)}
	report := bench.Must(python.Run[peerReport](context.Background(), script, spec.Features, spec.Atoms, spec.L1, peerPasses, setting.coder, setting.batch))
	report.setting = setting
	bench.Check(report.score(p))
	return report
}

// score sets the loss, after checking that both sides mean the same by it.
// scikit-learn has no μ, which adds about μ/2·‖α‖² to the loss.
func (r *peerReport) score(p problem) error {
	sample := p.loss(r.Weights, r.SampleRows)
	if !(math.Abs(sample-r.SampleLoss) <= spec.L2) {
		return fmt.Errorf("scikit-learn finds a loss of %v where fourwd finds %v", r.SampleLoss, sample)
	}
	r.loss = p.loss(r.Weights, p.rows())
	return nil
}
