package optimizer

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// Work is measured in batches: runs of the user's graph.
const (
	// compiledQuota is the work of one Step. Gorgonia's machine is some twenty
	// times slower than the compiled evaluator or more, so it adds little to a loop.
	compiledQuota = 5.0
	// tapeQuota is what it takes to be ahead of Adam Step for Step.
	tapeQuota = 6.0
	// headStart is what the first Step may add in order to accept a point.
	headStart = 64.0
	// An outer iteration on more data than this share of the work so far, or
	// than minSample, would keep the loop waiting for too long.
	sampleShare = 1.0 / 40
	minSample   = 8.0
)

// Waking the run costs as much as a few small batches. So once a compiled run is
// burstAge Steps old, it saves up its quota and works at every burstSteps-th.
const burstSteps, burstAge = 8, 64

// A meter rations a run's work among the Steps. It counts rows, never time, so
// that one seed gives one result.
type meter struct {
	batch  float64 // rows in one run of the user's graph
	grain  float64 // rows that an evaluation costs at least, with the update that follows it
	quota  float64 // rows for each Step
	burst  float64 // the most Steps' quota that is saved up
	credit float64
	spent  float64
}

func newMeter[T catalyst.Float](objective *autodiff.Objective[T], data inputData) meter {
	m := meter{batch: float64(objective.Len()), burst: burstSteps}
	for node, all := range data {
		m.batch = math.Round(float64(objective.Len()) * float64(tape.Size(node.Shape())) / float64(all.Shape().TotalSize()))
	}
	m.quota, m.grain = compiledQuota*m.batch, min(m.batch, max(12, min(m.batch/5, 48)))
	if onTape(objective) {
		m.quota, m.grain, m.burst = tapeQuota*m.batch, float64(objective.BatchSize()), 1
	}
	return m
}

// grant adds one Step's quota, and reports whether it is time to spend it.
func (m *meter) grant() bool {
	m.credit += m.quota
	return m.spent < burstAge*m.quota || m.credit > (m.burst-1)*m.quota
}

func (m *meter) charge(rows float64) {
	rows = max(rows, m.grain)
	m.credit -= rows
	m.spent += rows
}

// sampleSize returns the rows that the next outer iteration should work on.
func (m *meter) sampleSize() int {
	return int(m.batch * min(max(minSample, math.Ceil(sampleShare*m.spent/m.batch)), math.MaxInt32/2/m.batch))
}
