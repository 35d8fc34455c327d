package main

import (
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// A program is a model, its data and its way of feeding them.
type program struct {
	name  string
	steps int
	build func(*loop)
}

// A loop is a program as built for one run.
type loop struct {
	rng   *rand.Rand
	steps int
	dtype tensor.Dtype
	graph *G.ExprGraph

	cost    *G.Node
	params  G.Nodes
	bind    bool               // use BindDualValues
	apart   bool               // give each parameter its own solver, in turn
	options []optimizer.Option // for fourwd
	feed    func(step int)     // binds the inputs
	after   func()             // runs after each Step

	// The final loss is the mean cost over this many batches from score.
	batches int
	rounds  int // times over
	score   func(batch int)
}

type outcome struct {
	loss           float64
	total, longest time.Duration
}

func (p program) run(seed uint64, newSolver func([]optimizer.Option) G.Solver) (outcome, error) {
	l := &loop{
		rng: rand.New(rand.NewPCG(seed, 0)), steps: p.steps, dtype: G.Float64, graph: G.NewGraph(),
		feed: func(int) {}, after: func() {}, batches: 1, rounds: 1,
	}
	p.build(l)
	if _, err := G.Grad(l.cost, l.params...); err != nil {
		return outcome{}, err
	}
	var options []G.VMOpt
	if l.bind {
		options = append(options, G.BindDualValues(l.params...))
	}
	vm := G.NewTapeMachine(l.graph, options...)
	defer vm.Close()
	o, err := l.train(vm, newSolver)
	if err == nil {
		o.loss, err = l.finalLoss(vm)
	}
	return o, err
}

func (l *loop) train(vm G.VM, newSolver func([]optimizer.Option) G.Solver) (o outcome, err error) {
	groups := []G.Nodes{l.params}
	if l.apart {
		groups = []G.Nodes{l.params[:1], l.params[1:]}
	}
	runtime.GC()
	start := time.Now()
	solvers := make([]G.Solver, len(groups))
	for i := range solvers {
		solvers[i] = newSolver(l.options)
	}
	for step := range l.steps {
		l.feed(step)
		if err := vm.RunAll(); err != nil {
			return o, err
		}
		turn, before := step%len(groups), time.Now()
		if err := solvers[turn].Step(G.NodesToValueGrads(groups[turn])); err != nil {
			return o, err
		}
		o.longest = max(o.longest, time.Since(before))
		vm.Reset()
		l.after()
	}
	o.total = time.Since(start)
	return o, nil
}

// finalLoss asks Gorgonia's own machine, whichever solver trained the weights.
func (l *loop) finalLoss(vm G.VM) (float64, error) {
	if l.score == nil {
		l.score = l.feed
	}
	var sum float64
	for batch := range l.rounds * l.batches {
		l.score(batch % l.batches)
		if err := vm.RunAll(); err != nil {
			return 0, err
		}
		switch cost := l.cost.Value().Data().(type) {
		case float32:
			sum += float64(cost)
		case float64:
			sum += cost
		}
		vm.Reset()
	}
	return sum / float64(l.rounds*l.batches), nil
}

// tensor copies values into a tensor of the loop's precision.
func (l *loop) tensor(values []float64, shape ...int) *tensor.Dense {
	t := tensor.New(tensor.Of(l.dtype), tensor.WithShape(shape...))
	if l.dtype == G.Float64 {
		copy(t.Float64s(), values)
		return t
	}
	for i, single := 0, t.Float32s(); i < len(values); i++ {
		single[i] = float32(values[i])
	}
	return t
}

func (l *loop) normal(n int, scale float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = scale * l.rng.NormFloat64()
	}
	return values
}

func (l *loop) input(name string, shape ...int) *G.Node {
	return G.NewTensor(l.graph, l.dtype, len(shape), G.WithShape(shape...), G.WithName(name))
}

// weights adds a parameter with a seeded Glorot start.
func (l *loop) weights(name string, shape ...int) *G.Node {
	size := tensor.Shape(shape).TotalSize()
	w := l.input(name, shape...)
	let(w, l.tensor(l.normal(size, math.Sqrt(2/float64(shape[0]+size/shape[0]))), shape...))
	l.params = append(l.params, w)
	return w
}

func (l *loop) scalar(name string, value float64) *G.Node {
	w := G.NewScalar(l.graph, G.Float64, G.WithName(name), G.WithValue(value))
	l.params = append(l.params, w)
	return w
}

// dense adds a layer with a bias.
func (l *loop) dense(name string, x *G.Node, units int) *G.Node {
	product := must(G.Mul(x, l.weights(name, x.Shape()[1], units)))
	return must(G.BroadcastAdd(product, l.weights(name+" bias", 1, units), nil, []byte{0}))
}

var must = G.Must

func let(input *G.Node, value G.Value) {
	if err := G.Let(input, value); err != nil {
		panic(err)
	}
}

func meanSquare(a, b *G.Node) *G.Node { return must(G.Mean(must(G.Square(must(G.Sub(a, b)))))) }

func crossEntropy(logits, oneHot *G.Node) *G.Node {
	logs := must(G.Log(must(G.SoftMax(logits))))
	return must(G.Neg(must(G.Mean(must(G.Sum(must(G.HadamardProd(logs, oneHot)), 1))))))
}
