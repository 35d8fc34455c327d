package optimizer

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/loop"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// stillSteps is how long the inputs must stay the same for a loop that has fed
// minibatches to count as full batch again.
const stillSteps = 32

// A session follows one loop. It works out from the inputs what the data is, and
// keeps a trainer at work on it. There are three cases:
//
//   - WithData gave the data, and other inputs are constants;
//   - the inputs stay the same, or change only now and then: they are the data;
//   - they change often: those that do are recorded in a stream.
type session[T catalyst.Float] struct {
	problem
	inputs    []*loop.Input
	values    [][]byte // scratch for watch
	restorers []*loop.Restorer[T]
	steps     int
	still     int           // Steps since the data last changed
	recorded  []*loop.Input // what varied when the trainer's stream began
	trainer   *trainer[T]
}

func newSession[T catalyst.Float](p problem) *session[T] {
	s := &session[T]{problem: p, trainer: newTrainer[T](p), steps: -1}
	exposed := loop.Overwritable(p.cost.Graph())
	for _, node := range tape.Inputs(p.cost) {
		if p.data[node] != nil {
			continue
		}
		trained := slices.Contains(p.params, node)
		if !trained {
			s.inputs = append(s.inputs, &loop.Input{Node: node})
		}
		if slices.Contains(exposed, node) && node.Dtype() == p.cost.Dtype() {
			s.restorers = append(s.restorers, loop.NewRestorer[T](node, p.cost, trained))
		}
	}
	return s
}

func (s *session[T]) trains(params gorgonia.Nodes) bool { return slices.Equal(params, s.params) }

func (s *session[T]) close() { s.trainer.halt() }

func (s *session[T]) step() (Result, error) {
	s.steps++
	err := s.watch()
	if err == nil {
		err = s.route()
	}
	if err == nil {
		err = s.trainer.advance()
	}
	return s.trainer.result, err
}

// watch takes in the inputs' values, or none of them if one is bad.
func (s *session[T]) watch() error {
	for _, g := range s.restorers {
		if err := g.Restore(); err != nil {
			return err
		}
	}
	s.values = s.values[:0]
	for _, in := range s.inputs {
		raw, err := in.Read()
		if err != nil {
			return err
		}
		s.values = append(s.values, raw)
	}
	for i, in := range s.inputs {
		in.Take(s.values[i])
	}
	return nil
}

// route tells the trainer what changed, and moves between the three cases.
func (s *session[T]) route() error {
	varying, stream := s.varying(), s.trainer.stream
	fed := slices.ContainsFunc(varying, func(in *loop.Input) bool { return in.Changed && (in.IsTensor() || stream == nil || !stream.ByRow) })
	rested := s.still >= stillSteps
	if s.still++; fed {
		s.still = 0
	}
	switch {
	case stream == nil && fed && !rested, stream != nil && fed && !slices.Equal(varying, s.recorded):
		return s.record(varying)
	case s.trainer.objective == nil, stream != nil && s.still >= max(stillSteps, s.epochSteps):
		return s.trainer.adopt(s.data, nil)
	}
	// A batch that repeats the last is what a refused short batch leaves bound.
	if stream != nil && (fed || !stream.ByRow) && stream.Add(s.steps, (*loop.Input).Latest, loop.ScalarOf(s.cost.Value())) {
		s.trainer.startOver()
	}
	if slices.ContainsFunc(s.inputs, func(in *loop.Input) bool {
		return in.Changed && (stream == nil || !slices.Contains(stream.Inputs, in))
	}) {
		s.trainer.constantsChanged()
	}
	return nil
}

// varying returns the inputs that seem to carry the data. Weights that another
// solver trains do not, nor do scalars that change while the tensors stay, such
// as the factor of a penalty that the loop anneals.
func (s *session[T]) varying() (varying []*loop.Input) {
	for _, in := range s.inputs {
		if in.Varies && in.Node.Deriv() == nil && len(s.data) == 0 {
			varying = append(varying, in)
		}
	}
	if slices.ContainsFunc(s.inputs, (*loop.Input).IsTensor) && !slices.ContainsFunc(varying, (*loop.Input).IsTensor) {
		return nil
	}
	return varying
}

// record starts a stream: of the tensors' rows if the cost is a sum over their
// first axis, and otherwise of whole batches.
func (s *session[T]) record(varying []*loop.Input) error {
	tensors := slices.DeleteFunc(slices.Clone(varying), func(in *loop.Input) bool { return !in.IsTensor() })
	hasRows := len(tensors) > 0 && !slices.ContainsFunc(tensors, func(in *loop.Input) bool {
		return loop.RowsOf(in.Node) == 1 || loop.RowsOf(in.Node) != loop.RowsOf(tensors[0].Node)
	})
	if !hasRows || s.open(loop.NewStream(tensors, true, s.epochSteps, s.windowBytes)) != nil {
		if err := s.open(loop.NewStream(varying, false, s.epochSteps, s.windowBytes)); err != nil {
			return err
		}
	}
	s.recorded = varying
	return nil
}

// open trains on a new stream, which begins with the last two batches.
func (s *session[T]) open(stream *loop.Stream) error {
	stream.Add(s.steps-1, (*loop.Input).Previous, math.NaN())
	stream.Add(s.steps, (*loop.Input).Latest, math.NaN())
	// With the repeats left in, the rows cannot be mistaken for a single batch.
	return s.trainer.adopt(stream.Data(stream.Arrivals()), stream)
}
