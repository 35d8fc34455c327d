package session

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
	"github.com/fourwd-catalyst/fourwd/internal/solve/schedule"
	"github.com/fourwd-catalyst/fourwd/internal/store/frame"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// The body of a saved solver is the number of models that it trains, and a [saved] for each. One of
// version 1 or 2 keeps its metric, and starts a new running mean.
var format = frame.Format{
	Magic: "fourwd loop\n", Oldest: 1, Newest: version, CRC: true, Subject: "the data", Kind: "a saved solver",
	MendKind: "pass what MarshalBinary returned", MendBytes: "use another copy, or start a new solver from the saved weights",
}

const version = 3

// saved is a session that waits for its model.
type saved struct {
	shapes  string // the precision, and each block's rows and columns
	weights uint64 // a checksum of those that it left
	version int    // of the fields
	fields  []byte
}

func shapesOf(m *loop.Model) string {
	shapes := m.Values[0].Dtype().String()
	for _, b := range m.Blocks() {
		shapes += fmt.Sprintf(" %d×%d", b.Rows, b.Cols)
	}
	return shapes
}

func checksum(m *loop.Model) uint64 {
	var sum uint32
	for _, value := range m.Values {
		flat, _ := ops.Flat(value)
		sum = crc32.Update(sum, crc32.IEEETable, rawbytes.Bytes(flat))
	}
	return uint64(sum)
}

func persistAll(c *wire.Codec, all *[]saved) {
	count := len(*all)
	c.Ints(&count)
	for i := 0; i < count && c.Require(i < 2*most); i++ {
		if i == len(*all) {
			*all = append(*all, saved{})
		}
		s := &(*all)[i]
		c.Strings(&s.shapes)
		wire.Values(c, &s.weights)
		if s.version = cmp.Or(s.version, 1); c.Since(2) {
			c.Ints(&s.version)
		}
		wire.Resized(c, &s.fields)
	}
}

// Encode returns the bytes of a solver's sessions.
func (s *Set) Encode() []byte {
	all := slices.Clone(s.saved)
	for _, t := range s.recent {
		all = append(all, t.save())
	}
	return format.Seal(wire.Encode(func(c *wire.Codec) { persistAll(c, &all) }))
}

// Decode replaces the sessions with saved ones, or returns an error and leaves them.
func (s *Set) Decode(data []byte) error {
	body, found, err := format.Open(data)
	if err != nil {
		return err
	}
	var all []saved
	if err := wire.DecodeVersion(body, found, func(c *wire.Codec) { persistAll(c, &all) }); err != nil {
		return err
	}
	*s = Set{saved: all}
	return nil
}

// resume starts the saved session that has m's shapes, and if there are several, its weights.
func (s *Set) resume(options *task.Options, m *loop.Model) (trainer, error) {
	shapes, weights := shapesOf(m), checksum(m)
	i := slices.IndexFunc(s.saved, func(v saved) bool { return v.shapes == shapes && v.weights == weights })
	if i < 0 {
		i = slices.IndexFunc(s.saved, func(v saved) bool { return v.shapes == shapes })
	}
	if i < 0 {
		return nil, fmt.Errorf("the saved solver trained parameters of %s, not %s", s.saved[0].shapes, shapes)
	}
	found := s.saved[i]
	s.saved = slices.Delete(s.saved, i, i+1)
	t, err := start(options, m)
	if err == nil && wire.DecodeVersion(found.fields, found.version, t.persist) != nil {
		return nil, errors.New("the saved solver had another graph or other options")
	}
	return t, err
}

func (s *session[T]) save() saved {
	return saved{shapes: shapesOf(s.model), weights: checksum(s.model), version: version, fields: wire.Encode(s.persist)}
}

func (s *session[T]) persist(c *wire.Codec) {
	r, g := s.result, &s.graph
	c.Ints(&s.steps, &s.online.width, &r.Iterations, &s.edits.Edited, &s.edits.Reshaped, &g.since, &g.retreat.wait, &g.retreat.until)
	wire.Values(c, &r.Passes, &r.Seconds, &s.run.largestCost, &s.run.largestNorm)
	c.Strings(&r.Way, &g.slow, &r.WayReason, &g.retreat.reason)
	if c.Since(2) {
		s.persistOutcome(c)
		s.online.plateau.persist(c)
		wire.Values(c, &s.online.epoch)
	} else {
		s.online.epoch = math.Inf(1)
	}
	if c.Since(3) {
		wire.Values(c, &s.online.tested, &s.online.ordered)
	}
	wire.Slice(c, s.edits.Left)
	scheduled, watched := s.online.schedule != nil, g.feed != nil
	wire.Values(c, &g.foreign, &scheduled, &watched, &s.online.closed, &s.online.overflowed, &s.monitor.Started, &s.edits.Moved)
	s.monitor.Persist(c)
	if scheduled {
		if s.online.schedule == nil {
			s.online.schedule = schedule.NewOnline(s.problem(), s.online.width)
		}
		s.online.schedule.Persist(c)
	}
	if watched && c.Require(g.trouble == nil && analysis.Vet(g.task.Cost, g.task.Params) == nil) {
		if g.feed == nil {
			g.feed = loop.NewFeed[T](g.task)
		}
		g.feed.Persist(c)
	}
	trainer := g.saved
	if g.trainer != nil {
		trainer = wire.Encode(g.trainer.Persist)
	}
	if wire.Resized(c, &trainer); c.Reading() && len(trainer) > 0 {
		g.saved = trainer
	}
}

// persistOutcome names how the training stands. One that spent its budget goes on under another.
func (s *session[T]) persistOutcome(c *wire.Codec) {
	r, budget := s.result, s.settings.MaxPasses
	c.Ints((*int)(&r.Status))
	c.Strings(&r.Note, &r.Algorithm, &r.Evaluator, &r.EvaluatorReason)
	wire.Values(c, &r.Loss, &r.GradNorm, &r.ValidationLoss, &budget)
	if wire.Values(c, &s.monitor.Ended); r.Status == catalyst.BudgetSpent && budget != s.settings.MaxPasses {
		s.monitor.Ended, r.Status = false, catalyst.Running
	}
}
