package replay

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// Work is measured in batches: runs of the user's graph.
const (
	// compiledQuota is the work of one Step. After a takeover, a step in the metric counts as a batch.
	compiledQuota = 5.0
	// tapeQuota is what it takes to be ahead of Adam Step for Step.
	tapeQuota = 6.0
	// headStart is what the first Step may add in order to accept a point.
	headStart = 64.0
	// An outer iteration on more data than this share of the work so far, or
	// than minSample, would keep the loop waiting for too long.
	sampleShare = 1.0 / 40
	minSample   = 8.0
	// Under a budget of shortBudget passes the outer iterations are brief, so that there are several.
	shortBudget = 20
)

// The loop's own run leaves the caches cold. So once a compiled run is burstAge
// Steps old, it saves up its quota and works at every burstSteps-th.
const burstSteps, burstAge = 8, 64

// A meter rations a run's work among the Steps. It counts rows, never time, so
// that one seed gives one result.
type meter struct {
	batch   float64 // rows in one run of the user's graph
	grain   float64 // rows that an evaluation costs at least
	update  float64 // rows that take as long as a step in the metric
	quota   float64 // rows for each Step
	burst   float64 // the most Steps' quota that is saved up
	workers int     // unless the user says; 0 is every core

	credit, headStart float64
	spent, underWay   float64 // in all, and on this outer iteration
}

func newMeter[T catalyst.Float](objective *autodiff.Objective[T], data task.Data) meter {
	m := meter{batch: float64(objective.Len()), burst: burstSteps}
	for node, all := range data {
		m.batch = math.Round(float64(objective.Len()) * float64(ops.Size(node.Shape())) / float64(all.Shape().TotalSize()))
	}
	m.quota, m.grain, m.headStart = compiledQuota*m.batch, min(m.batch, max(12, min(m.batch/5, 48))), headStart*m.batch
	if task.OnTape(objective) {
		m.quota, m.grain, m.burst = tapeQuota*m.batch, float64(objective.BatchSize()), 1
	}
	return m
}

// TakeOver readies the trainer to go on from the online mode, which has been through the
// data. It works on all the rows from the start, and if compiled, at about the pace of Adam's Step.
func (t *Trainer[T]) TakeOver() {
	m := &t.meter
	m.spent, m.headStart = max(m.spent, float64(t.objective.Len())/sampleShare), 0
	if !task.OnTape(t.objective) {
		m.update, m.grain, m.workers = m.batch, 0, 1
	}
}

// grant adds one Step's quota, and reports whether it is time to spend it.
func (m *meter) grant() bool {
	m.credit += m.quota
	return m.spent < burstAge*m.quota || m.credit > (m.burst-1)*m.quota
}

// due reports whether there is quota left.
func (m *meter) due() bool { return m.credit+m.headStart > 0 }

func (m *meter) charge(rows float64) {
	m.credit, m.spent, m.underWay = m.credit-rows, m.spent+rows, m.underWay+rows
}

// published ends the head start, which is no debt.
func (m *meter) published() {
	if m.headStart > 0 {
		m.credit, m.headStart = max(m.credit, 0), 0
	}
}

// piece returns the rows of a measurement to evaluate at a time.
func (m *meter) piece() int { return int(max(m.burst*m.quota, 16*m.update)) }

// sampleSize returns the rows that the next outer iteration should work on.
func (m *meter) sampleSize() int {
	return int(m.batch * min(max(minSample, math.Ceil(sampleShare*m.spent/m.batch)), math.MaxInt32/2/m.batch))
}
