// Package session follows one training loop from Step to Step. It gives each Step
// to one of two modes: online, which takes the gradient that Step is handed, or
// replay, for as long as the objective holds still and the user's runs agree with it.
package session

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/replay"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// A trainer is a session of either precision.
type trainer interface {
	// latest returns the last Step's model.
	latest() *loop.Model
	// trains reports whether m has the same nodes or the same memory as the last Step's.
	trains(m *loop.Model) bool
	// left reports whether m is in another graph, with a copy of the weights that the last Step left.
	left(m *loop.Model) bool
	// step takes one. The result counts whatever the error.
	step(m *loop.Model) (task.Result, error)
	persist(c *wire.Codec)
	save() saved
}

// A session trains one model.
type session[T catalyst.Float] struct {
	options  *task.Options
	blocks   []catalyst.Block
	layout   layout.Layout[T]
	settings *task.Settings[T]
	monitor  *task.Monitor[T]
	result   *task.Result // the monitor's

	model  *loop.Model // of the latest Step
	graph  graph[T]
	steps  int
	run    run[T]
	edits  *loop.Edits[T]
	online online[T]
}

// graph is what a session knows of the model's present graph.
type graph[T catalyst.Float] struct {
	task    task.Task
	since   int    // the Step at which it was first seen
	trouble error  // why it can never be replayed
	slow    string // why replay would not pay
	foreign bool   // the gradient that Step is handed is not that of the named cost
	feed    *loop.Feed[T]

	anchors analysis.Anchors[T]    // for the online mode, once they have been looked for
	drawn   *autodiff.Objective[T] // on WithData, for the first trainer
	trainer *replay.Trainer[T]     // nil while the way is online
	audit   *audit[T]
	saved   []byte // the state for the next trainer
	retreat retreat
}

func start(options *task.Options, m *loop.Model) (trainer, error) {
	if m.Values[0].Dtype() == tensor.Float32 {
		return newSession[float32](options, m)
	}
	return newSession[float64](options, m)
}

func newSession[T catalyst.Float](options *task.Options, m *loop.Model) (trainer, error) {
	s := &session[T]{options: options, blocks: m.Blocks(), model: m}
	s.layout = layout.New[T](s.blocks)
	s.run.x, s.run.grad = s.layout.Vector(), s.layout.Vector()
	s.edits = loop.NewEdits(s.layout, s.run.x)
	s.findGraph()
	var err error
	if s.settings, err = task.NewSettings[T](s.graph.task, s.blocks); err != nil {
		return nil, err
	}
	if s.monitor, err = task.NewMonitor(s.graph.task, s.settings); err != nil {
		return nil, err
	}
	if s.settings.Save != nil || s.settings.Resume != nil {
		return nil, errors.New("WithSettings may set Save and Resume for Fit only; to save a loop, use SaveWeights and MarshalBinary")
	}
	s.result = &s.monitor.Result
	s.result.Evaluator, s.result.EvaluatorReason = "tape", "the gradients are those of the loop's own machine"
	if options.Way == task.Online && !s.settings.Plan.IsDefault() {
		return nil, errors.New("WithOnline has a schedule of its own; leave out either it or the choice of a schedule, scheme or method")
	}
	return s, nil
}

// findGraph starts on the model's graph.
func (s *session[T]) findGraph() {
	g := graph[T]{task: task.Task{Options: s.options, Params: s.model.Nodes}, since: s.steps}
	switch named := s.options.NamedCost; {
	case s.model.Nodes == nil:
		g.task.Cost = named
		g.trouble = errors.New("the elements given to Step are not the nodes of one graph, each with its own tensor, as replay needs")
	case named != nil && (s.steps == 0 || named.Graph() == s.model.Nodes[0].Graph()):
		g.task.Cost = named
	default:
		if g.task.Cost, g.trouble = loop.FindCost(s.model.Nodes); errors.Is(g.trouble, loop.ErrNoSymbolicGradient) {
			g.task.Cost = loop.LoneRoot(s.model.Nodes[0].Graph())
		}
	}
	s.graph = g
}

func (s *session[T]) fits(m *loop.Model) bool {
	return m.Values[0].Dtype() == s.model.Values[0].Dtype() && m.Fits(s.blocks)
}

func (s *session[T]) latest() *loop.Model { return s.model }

func (s *session[T]) trains(m *loop.Model) bool { return m == s.model || m.Same(s.model) && s.fits(m) }

func (s *session[T]) left(m *loop.Model) bool {
	if !s.fits(m) || m.Nodes != nil && s.model.Nodes != nil && m.Nodes[0].Graph() == s.model.Nodes[0].Graph() {
		return false
	}
	loop.ReadWeights(m, s.run.x)
	return slices.Equal(s.run.x, s.edits.Left)
}

func (s *session[T]) step(m *loop.Model) (task.Result, error) {
	began := time.Now()
	before := s.model
	if s.model = m; !slices.Equal(m.Nodes, before.Nodes) {
		s.findGraph()
	}
	s.readRun()
	var err error
	if !s.monitor.Ended {
		err = s.train()
		s.steps++
	}
	if s.result.Status == catalyst.Running {
		s.result.Seconds += time.Since(began).Seconds()
	}
	return *s.result, err
}

// readRun takes the cost and the gradient of the user's run.
func (s *session[T]) readRun() {
	r := &s.run
	r.missing = loop.TakeGradient(s.model, s.layout, r.grad)
	cost, norm := loop.CostOf(s.graph.task.Cost), math.Sqrt(kernel.SumSquares(r.grad))
	// A machine that is not run, or not Reset, leaves the last cost with no gradient or the last.
	// A cost of 0 can well come again, as from a hinge or from no reward.
	r.stale = cost == r.cost && cost != 0 && (norm == 0 || norm == r.norm) && (r.stale || s.edits.Moved)
	// A cost that has been a number is meant to be one.
	r.cost, r.norm, r.usable = cost, norm, !r.missing && kernel.Finite(norm) && (kernel.Finite(cost) || r.largestCost == 0 || s.graph.task.Cost == nil)
	if r.usable && kernel.Finite(cost) {
		r.largestCost, r.largestNorm = max(r.largestCost, math.Abs(cost)), max(r.largestNorm, norm)
	}
}

func (s *session[T]) train() error {
	change, err := s.watch()
	if err != nil {
		return err
	}
	loop.ReadWeights(s.model, s.run.x) // after the watch, which restores what the machine overwrote
	if err := s.checkWeights(); err != nil {
		return err
	}
	if s.steps == 0 {
		copy(s.edits.Left, s.run.x)
	}
	s.edits.Compare(s.run.x)
	if err := s.choose(change); err != nil {
		return err
	}
	var wrote bool
	if s.graph.trainer == nil {
		wrote, err = s.stepOnline()
	} else {
		wrote, err = s.stepReplay()
	}
	if s.edits.Moved = wrote; wrote {
		loop.ReadWeights(s.model, s.edits.Left)
	}
	if s.monitor.Ended {
		return cmp.Or(err, s.conclude(s.edits.Left))
	}
	return err
}

// conclude leaves the best weights in the nodes, given the last, with their BatchNorm
// statistics. The online mode knows the loss of a batch only, so it is taken over any data now.
func (s *session[T]) conclude(x []T) error {
	err := s.monitor.Conclude(x)
	loop.WriteWeights(s.model, x)
	g := &s.graph
	if g.feed == nil || err != nil {
		return err
	}
	objective, _ := s.draw(g.feed.Data())
	if objective == nil { // the loop's own figures stand
		return nil
	}
	if g.feed.Stream == nil {
		loss, err := objective.Eval(s.run.grad, x, task.Count(objective.Len()))
		if err != nil {
			return err
		}
		s.result.Loss, s.result.GradNorm = loss+s.settings.Plan.Penalties.Value(x), s.settings.Plan.Penalties.Stationarity(x, s.run.grad)
	}
	return engine.CapabilitiesOf(objective).SetStatistics(x)
}

func (s *session[T]) checkWeights() error {
	for l, block := range s.blocks {
		if part := s.layout.Part(s.run.x, l); !kernel.AllFinite(part) {
			return fmt.Errorf("parameter %q: %w", cmp.Or(block.Name, strconv.Itoa(l)), ops.CheckFinite(part, block.Cols))
		}
	}
	return nil
}

// reportRun puts the figures of the user's own run in the result.
func (s *session[T]) reportRun() {
	s.result.Loss, s.result.GradNorm = s.run.cost+s.settings.Plan.Penalties.Value(s.run.x), s.run.norm
}
