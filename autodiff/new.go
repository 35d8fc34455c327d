package autodiff

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/precision"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// New returns cost, as a function of params, as a finite sum over its data. T
// is the cost's element type. It does not matter whether gorgonia.Grad was
// called. An error names the node at fault, and the row if there is one.
func New[T catalyst.Float](cost *gorgonia.Node, params gorgonia.Nodes, config Config) (*Objective[T], error) {
	return precision.Pick[func(*gorgonia.Node, gorgonia.Nodes, Config) (*Objective[T], error)](constructors)(cost, params, config)
}

var constructors = precision.Both{Single: newObjective[float32], Double: newObjective[float64]}

func newObjective[T catalyst.Float](cost *gorgonia.Node, params gorgonia.Nodes, config Config) (*Objective[T], error) {
	candidates, err := candidatesOf[T](cost, params, config)
	if err != nil {
		return nil, prefix(err)
	}
	reason := "the tape was asked for"
	if !config.Tape {
		o, err := firstThatWorks(candidates, checkedProgram[T])
		if err == nil {
			o.reason = "the graph compiled, and its loss and gradient agree with the tape's"
			return o.checked()
		}
		reason = err.Error()
	}
	if last := candidates[len(candidates)-1:]; last[0].layout.held {
		candidates = last // the tape takes held values all at once, so rows would gain nothing
	}
	o, err := firstThatWorks(candidates, checkedTape[T])
	if err != nil {
		return nil, prefix(err)
	}
	o.onTape, o.reason = true, reason
	return o.checked()
}

// checked returns o unless its masks make its cost infinite or NaN.
func (o *Objective[T]) checked() (*Objective[T], error) {
	if err := o.checkMasks(); err != nil {
		return nil, prefix(err)
	}
	return o, nil
}

// candidatesOf checks its arguments, and returns an objective that has no
// evaluator yet for each place where the rows may be.
func candidatesOf[T catalyst.Float](cost *gorgonia.Node, params gorgonia.Nodes, config Config) ([]*Objective[T], error) {
	if err := analysis.Vet(cost, params); err != nil {
		return nil, err
	}
	if want := reflect.TypeFor[T](); cost.Dtype().Type != want {
		return nil, fmt.Errorf("the cost is %v, but the objective is %v", cost.Dtype(), want)
	}
	start, err := appendWeights[T](nil, params)
	if err != nil {
		return nil, err
	}
	masks := analysis.Masks(cost, params)
	layouts, constants, err := findData(cost, params, config, masks)
	if err != nil {
		return nil, err
	}
	blocks := make([]catalyst.Block, len(params))
	for i, param := range params {
		blocks[i] = blockOf(param)
	}
	random := !config.Inference && (analysis.HasDropout(cost) || analysis.HasNoise(cost))
	candidates := make([]*Objective[T], len(layouts))
	for i, l := range layouts {
		candidates[i] = &Objective[T]{shared: &shared[T]{
			problem: &tape.Problem{Cost: cost, Params: slices.Clone(params), Constants: constants, Inference: config.Inference},
			layout:  l, blocks: blocks, start: start, random: random, infinite: masks,
		}}
	}
	// The others hold the same numbers, and are loaded only if they are tried.
	return candidates, candidates[0].load()
}

// findData sorts the leaves that are not parameters into data and constants.
func findData(cost *gorgonia.Node, params gorgonia.Nodes, config Config, masks ops.Set) ([]layout, *ops.Snapshot, error) {
	sources, err := sourcesOf(cost, params, config.Data)
	if err != nil {
		return nil, nil, err
	}
	trained := ops.SetOf(params)
	rest := slices.DeleteFunc(ops.Leaves(cost), func(n *gorgonia.Node) bool { return trained[n] || config.Data[n] != nil })
	if i := slices.IndexFunc(rest, func(n *gorgonia.Node) bool { return n.Value() == nil }); i >= 0 {
		return nil, nil, fmt.Errorf("input %s has no data and no value; give it its rows (optimizer.WithData), or Let it a value", ops.Name(rest[i]))
	}
	constants, err := ops.Take(slices.Concat(rest, ops.FrozenNorms(cost)), masks)
	if err != nil {
		return nil, nil, err
	}
	if len(sources) == 0 {
		return heldLayouts(rest, constants), constants, nil
	}
	layouts, err := givenLayouts(sources)
	return layouts, constants, err
}

// firstThatWorks returns the first candidate that gets an evaluator, or else the
// likeliest one's error. That of whole batches comes first, since what stops
// them is not a matter of where the rows are.
func firstThatWorks[T catalyst.Float](candidates []*Objective[T], build func(*Objective[T]) (evaluator[T], error)) (*Objective[T], error) {
	var first error
	for _, o := range candidates {
		var e evaluator[T]
		err := o.load()
		if err == nil {
			e, err = build(o)
		}
		if err == nil {
			o.blocks = engine.Label(o.blocks, engine.CapabilitiesOf(o.evaluatedBy(e)).Draws)
			return o, nil
		}
		if first == nil || o.problem.Data != nil && o.problem.Data.Batch == 1 {
			first = err
		}
	}
	return nil, first
}

func (o *Objective[T]) load() (err error) {
	if o.problem.Data == nil {
		o.problem.Data, err = o.layout.load(o.problem.Cost, o.infinite)
	}
	return err
}

// checkedProgram returns o's compiled evaluator. The compiler takes only costs that
// are sums over rows, so they need no further test of that.
func checkedProgram[T catalyst.Float](o *Objective[T]) (evaluator[T], error) {
	program, err := newCompiled(o)
	if err != nil {
		return nil, fmt.Errorf("the graph does not compile: %w", err)
	}
	reference, err := tape.New[T](o.problem)
	if err == nil {
		err = crossCheck(o, program.Program, reference)
	}
	if err != nil {
		return nil, fmt.Errorf("the compiled graph failed its check against the tape: %w", err)
	}
	return program, nil
}

// checkedTape returns o's tape evaluator, once it has run and its terms add up.
func checkedTape[T catalyst.Float](o *Objective[T]) (evaluator[T], error) {
	e, err := tape.New[T](o.problem)
	if err != nil {
		return nil, err
	}
	if o.problem.Data.Batch > 1 {
		err = testRowSum(o, e)
	} else {
		_, err = e.Eval(make([]T, len(o.start)), o.start, []int{0})
	}
	if err != nil && !errors.Is(err, ErrNotRowSum) {
		// A failure in the backward pass names an op that the user never wrote.
		_, named := e.CheckOps(o.start, make([]int, o.problem.Data.Batch))
		err = cmp.Or(named, err)
	}
	return taped[T]{e}, err
}
