// Package zoo has models of the kinds that people train, as plain float32 graphs with
// their training and held-out rows. Each is sized to train in about a second or less.
package zoo

import (
	"math"
	"math/rand/v2"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/machine"
)

// A Model is a graph and its data.
type Model struct {
	Name   string
	Epochs float64 // that Adam is given
	Unseen bool    // kept out of the tuning of our defaults

	source source
	cost   func(n *net, x, y *G.Node) *G.Node
}

// Models returns them all. Each reads its data when it is first built.
//
//	paper          the paper's 100 softplus units                 100,000 rows of covtype
//	relu           54-256-128-7                                   20,000 of covtype
//	residual       four blocks of 48, with layer normalisation    20,000 of covtype
//	magic          10-64-64-2                                     15,216 of magic04
//	wide           784-256-128-10                                 8,000 of MNIST
//	convolutions   two, of 8 and 16 channels                      4,000 of MNIST
//	autoencoder    784-64-16-64-784                               4,000 of MNIST
//	letters-mlp    the next letter, by 128 units over embeddings  40,000 of 8 letters
//	letters-rnn    the same, by an unrolled RNN of 48 units       20,000 of 8 letters
//	transformer    the same at every place, by one causal block   4,000 of 16 letters
//	poisson        Poisson regression by 16-96-96-1               50,000, generated
//	factorisation  two tables of 3,000 × 8                        200,000, generated
//	noisy          16-128-128-1 on noisy labels                   20,000, generated
//	dropout        123-256-128-1 with dropout                     18,000 of a8a
//	housing        three layers of 64 tanh units                  16,512 of housing
//	gated          two layers of 128 gated linear units           26,049 of adult
//	gru            16 units that add two marked values of eight   8,000, generated
//
// The letters are the comments of five packages of Go's standard library, so they change
// a little with its version.
func Models() []Model {
	files, text := suite.Loader{}, newText()
	covtype := fromFile(files, suite.Problem{File: suite.Covtype10k.File, Rows: 20_000, Scale: suite.Covtype10k.Scale, Classes: true})
	return []Model{
		{"paper", 8, false, fromFile(files, suite.Covtype100k), papers},
		{"relu", 5, false, covtype, mlp(crossEntropy, 256, 128)},
		{"residual", 5, false, covtype, residual},
		{"magic", 20, false, fromFile(files, magic), mlp(crossEntropy, 64, 64)},
		{"wide", 4, false, digits(files, 8000, false), mlp(crossEntropy, 256, 128)},
		{"convolutions", 5, false, digits(files, 4000, false), convolutions},
		{"autoencoder", 10, false, digits(files, 4000, true), autoencoder},
		{"letters-mlp", 5, false, text.windows(40_000, 8, 1), lettersMLP},
		{"letters-rnn", 5, false, text.windows(20_000, 8, 1), lettersRNN},
		{"transformer", 5, false, text.windows(4000, 16, 16), transformer},
		{"poisson", 6, false, counts(), mlp(poisson, 96, 96)},
		{"factorisation", 10, false, ratings(), factorisation},
		{"noisy", 12, false, noisyValues(), mlp(squared, 128, 128)},
		{"dropout", 4, true, fromFile(files, a8a), dropout},
		{"housing", 20, true, housing(), tanhNet},
		{"gated", 4, true, adult(), gated},
		{"gru", 10, true, markedSums(), gru},
	}
}

// An Instance is a model at one seed's starting weights. Its rows are the same for every seed.
type Instance struct {
	Cost           *G.Node
	Params         G.Nodes
	Train, HeldOut map[*G.Node]tensor.Tensor

	// Objective is the loss on the training rows, for batches of any size.
	Objective *autodiff.Objective[float32]
	heldOut   *autodiff.Objective[float32]
	x         *G.Node
	rows      rows // held out
}

// Build makes a new graph. Like the rest of the package, it fails through [bench.Check].
func (m Model) Build(seed uint64) *Instance {
	data, n := m.source(), &net{graph: G.NewGraph(), random: rand.New(rand.NewPCG(seed, 1))}
	input := func(name string, cols int) *G.Node {
		return G.NewMatrix(n.graph, G.Float32, G.WithName(name), G.WithShape(batch, cols))
	}
	x, y := input("x", data.inputs), input("y", data.outputs)
	bind := func(r rows) map[*G.Node]tensor.Tensor {
		return map[*G.Node]tensor.Tensor{x: dense(r.x, len(r.x)/data.inputs, data.inputs), y: dense(r.y, len(r.y)/data.outputs, data.outputs)}
	}
	in := &Instance{Cost: m.cost(n, x, y), Train: bind(data.train), HeldOut: bind(data.heldOut), x: x, rows: data.heldOut}
	in.Params = n.params
	in.Objective = bench.Must(autodiff.New[float32](in.Cost, in.Params, autodiff.Config{Data: in.Train}))
	in.heldOut = bench.Must(autodiff.New[float32](in.Cost, in.Params, autodiff.Config{Data: in.HeldOut, Inference: true}))
	return in
}

// HeldOutLoss returns the mean loss on the held-out rows, with dropout off.
func (in *Instance) HeldOutLoss(weights []float32) float64 {
	return bench.Must(in.heldOut.Eval(nil, weights, suite.UpTo(in.heldOut.Len())))
}

// HeldOutAccuracy returns the share of the held-out targets that get the highest probability, in whole
// batches. It is NaN for a model with no softmax. It leaves the weights in the nodes.
func (in *Instance) HeldOutAccuracy(weights []float32) float64 {
	softmaxes := ops.OfKind(in.Cost, ops.Softmax)
	if len(softmaxes) == 0 {
		return math.NaN()
	}
	bench.Check(in.Objective.WriteWeights(weights))
	logs := softmaxes[len(softmaxes)-1]
	vm, right, count := machine.New(in.x.Graph().ExactSubgraphRoots(logs)), 0.0, 0
	for x := in.rows.x; len(x) >= in.x.DataSize(); x = x[in.x.DataSize():] {
		bench.Check(vm.Let(in.x, dense(x[:in.x.DataSize()], in.x.Shape()...)))
		bench.Check(vm.RunAll())
		for row := range slices.Chunk(logs.Value().(*tensor.Dense).Float32s(), width(logs)) {
			right, count = right+float64(in.rows.y[count*len(row)+slices.Index(row, slices.Max(row))]), count+1
		}
		vm.Reset()
	}
	return right / float64(count)
}
