package dictionary

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

func TestCellReportsTheFirstIterationAtTheTarget(t *testing.T) {
	run := trace{{Loss: 0.5, Passes: 1, Seconds: 1}, {Loss: 0.4, Passes: 5, Seconds: 2}, {Loss: 0.3, Passes: 9, Seconds: 3}}
	assert.Equal(t, "2.00 s, 5 passes, **6.0×**", cell(run, peerReport{loss: 0.45, Seconds: 12}))
	assert.Equal(t, "not reached: 0.3000 after 9 passes", cell(run, peerReport{loss: 0.2, Seconds: 12}))
}

// runPeer fails unless scikit-learn's coder and ours find the same loss.
func TestScikitLearnAgreesOnTheLoss(t *testing.T) {
	const interpreter = "/usr/bin/python3"
	if testing.Short() || !python.Has(interpreter, "sklearn") {
		t.Skip("needs scikit-learn in", interpreter, "and a few seconds")
	}
	noise := image.NewGray(image.Rect(0, 0, 60, 60))
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise.Pix)
	p := newProblem([]image.Image{noise}, 400)
	start := p.loss(p.start, p.rows())
	report := runPeer(interpreter, p, peerSetting{"cd", 400})
	assert.Less(t, report.loss, start)

	report.SampleLoss += 1e-4
	assert.ErrorContains(t, report.score(p), "finds a loss of")
}
