package optimizer

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

var (
	compiledQuota = 6.0
	tapeQuota     = 6.0
	headStart     = 64.0
	sampleShare   = 1.0 / 40
	minSample     = 4.0
)

// A meter rations a run's work among the Steps. It counts rows, never time, so
// that one seed gives one result.
type meter struct {
	batch  float64 // rows in one run of the user's graph
	grain  float64 // rows that the smallest evaluation costs
	quota  float64 // rows for each Step
	credit float64
	spent  float64
}

func newMeter[T catalyst.Float](objective *autodiff.Objective[T], data inputData) meter {
	m := meter{batch: float64(objective.Len())}
	for node, all := range data {
		m.batch = math.Round(float64(objective.Len()) * float64(tape.Size(node.Shape())) / float64(all.Shape().TotalSize()))
	}
	m.quota, m.grain = compiledQuota*m.batch, min(m.batch, 8)
	if onTape(objective) {
		m.quota, m.grain = tapeQuota*m.batch, float64(objective.BatchSize())
	}
	return m
}

// grant adds one Step's quota.
func (m *meter) grant() { m.credit = min(m.credit, 0) + m.quota }

func (m *meter) charge(rows float64) {
	rows = max(rows, m.grain)
	m.credit -= rows
	m.spent += rows
}

// sampleSize returns the rows that the next outer iteration should work on.
func (m *meter) sampleSize() int {
	return int(m.batch * min(max(minSample, math.Ceil(sampleShare*m.spent/m.batch)), math.MaxInt32/2/m.batch))
}
