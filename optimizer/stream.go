package optimizer

import (
	"math"

	"gorgonia.org/tensor"
)

const (
	// defaultWindowBytes and defaultWindowSteps both bound the default window.
	defaultWindowBytes = 64 << 20
	defaultWindowSteps = 4096
	// windowEpochs is the span of the window when epochs are known. A row in a
	// dropped tail is all but sure to have come up in that many shuffles.
	windowEpochs = 32
	// maxLandmarks bounds the records kept to recognise a loop that cycles.
	maxLandmarks = 1024
)

// A stream turns the batches that a loop feeds into a data set.
type stream struct {
	inputs     []*input
	byRow      bool // a record is a row, not a whole batch
	perBatch   int  // records
	epochSteps int
	window     *window
	record     []byte
	staged     [][]byte // by input: the memory behind the tensors of data
	stale      bool     // the data set has changed since data was last called

	// The window is cut when the data drifts. Data sorted by label looks like
	// drift until it comes round again, so some records are kept as landmarks
	// across cuts, and the return of one ends the cutting.
	drift     drift
	landmarks map[uint64]bool
	cycles    bool
}

func newStream(c *config, inputs []*input, byRow bool) *stream {
	s := &stream{
		inputs: inputs, byRow: byRow, perBatch: 1, epochSteps: c.epochSteps,
		staged: make([][]byte, len(inputs)), landmarks: map[uint64]bool{},
	}
	if byRow {
		s.perBatch = rowsOf(inputs[0].node)
	}
	size := 0
	for _, in := range inputs {
		size += len(in.now) / s.perBatch
	}
	// Each record is held twice: in the window, and staged for the evaluator.
	fit := func(bytes int64) int {
		return max(2*s.perBatch, int(min(bytes/int64(2*size+recordOverhead), math.MaxInt32)))
	}
	arrivals := min(fit(defaultWindowBytes), defaultWindowSteps*s.perBatch)
	distinct := arrivals
	if c.windowBytes > 0 {
		arrivals, distinct = fit(c.windowBytes), fit(c.windowBytes)
	} else if c.epochSteps > 0 {
		epoch := min(c.epochSteps, math.MaxInt32/windowEpochs/s.perBatch) * s.perBatch
		arrivals, distinct = max(arrivals, windowEpochs*epoch), max(distinct, 2*epoch)
	}
	s.window = newWindow(size, arrivals, distinct, c.epochSteps > 0)
	return s
}

// add records the batch of the given Step, whose values are picked by value and
// which cost the user's run the given amount. It reports whether the data has
// drifted, so that the older batches were dropped.
func (s *stream) add(step int, value func(*input) []byte, cost float64) bool {
	var epoch int32
	if s.epochSteps > 0 {
		epoch = int32(step / s.epochSteps)
	}
	unseen := 0
	for i := range s.perBatch {
		s.record = s.record[:0]
		for _, in := range s.inputs {
			width := len(in.now) / s.perBatch
			s.record = append(s.record, value(in)[i*width:][:width]...)
		}
		if hash, novel := s.window.add(s.record, epoch); novel {
			unseen++
			s.cycles = s.cycles || s.landmarks[hash]
		}
	}
	if s.cycles || 2*unseen <= s.perBatch || step < s.epochSteps || !s.drift.rose(cost) {
		return false
	}
	for _, slot := range s.window.arrivals[:min(len(s.window.arrivals), maxLandmarks-len(s.landmarks), maxLandmarks/8)] {
		s.landmarks[s.window.entries[slot].hash] = true
	}
	s.window.keep(s.perBatch)
	return true
}

// update infers the data set, and reports whether it has changed.
func (s *stream) update() bool {
	changed := s.window.infer()
	s.stale = s.stale || changed
	return changed
}

// data returns the window's records at the given slots in the form that autodiff takes: rows, or a
// stack of whole values. It reuses the memory of its last result.
func (s *stream) data(members []int32) inputData {
	data, offset := inputData{}, 0
	s.stale = false
	for i, in := range s.inputs {
		width := len(in.now) / s.perBatch
		if need := len(members) * width; need > cap(s.staged[i]) {
			s.staged[i] = make([]byte, max(need, min(2*need, s.window.maxDistinct*width)))
		}
		s.staged[i] = s.staged[i][:len(members)*width]
		for row, slot := range members {
			copy(s.staged[i][row*width:], s.window.record(slot)[offset:][:width])
		}
		offset += width
		shape := in.node.Shape()
		if s.byRow {
			shape = shape[1:]
		}
		data[in.node] = tensor.New(tensor.WithShape(append([]int{len(members)}, shape...)...),
			tensor.WithBacking(numbersOf(s.staged[i], in.node.Dtype())))
	}
	return data
}
