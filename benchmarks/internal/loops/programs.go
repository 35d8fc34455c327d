package loops

import "slices"

// A program is a model, its data and its way of training.
type program struct {
	name  string
	steps int // turns of the loop
	build func(*loop)
}

var programs = slices.Concat(plainPrograms, unusualPrograms)

// plainPrograms have one cost, which holds still.
var plainPrograms = []program{
	{"Line with intercept 5,000; full batch, scalars", 2000, line},
	{"Rosenbrock; no data", 2000, rosenbrock},
	{"Spirals, tanh net; full batch, bound gradients", 400, spirals},
	{"Inputs up to 10,000; minibatches, summed cost", 2000, unscaled},
	{"Softmax ReLU net; WithData, views, float32", 600, softmax(4096)},
	{"The same on 38,400 rows; one epoch", 600, softmax(38400)},
	{"Logistic; WithEpochSteps, shuffled in place, tail dropped", 1200, logistic},
	{"Tanh net; short last batch", 900, shortBatch},
	{"Reshaped labels; minibatches", 800, reshaped},
	{"One row a Step", 3000, oneRow},
	{"Endless stream", 700, stream(false)},
	{"Stream that changes halfway", 800, stream(true)},
	{"Dropout; shuffled", 700, dropout},
	{"Weights clipped after every Step", 800, clipped},
	{"Matrix factors; two solvers in turn", 1200, factors},
	{"Convolution and pooling; WithData", 200, convolution},
	{"Embedding; integer inputs", 1000, embedding},
	{"Recurrent net; an input for each time step", 400, recurrent},
}

// rebuilt names the one program that has no fixed graph.
const rebuilt = "Character RNN; LispMachine, a graph for each sequence"

// unusualPrograms have noise, state or a rival in the cost, or no lasting graph or solver.
var unusualPrograms = []program{
	{"VAE; a random node", 300, variational},
	{"GAN; a graph for each player", 300, alternatingGAN},
	{"GAN, least squares; one graph with two costs", 300, simultaneousGAN},
	{rebuilt, 160, characters},
	{"Q-learning; replay and a target network", 350, qLearning},
	{"BatchNorm; validated every epoch", 400, normalised(true)},
	{"BatchNorm; left in evaluation mode", 400, normalised(false)},
	{"MNIST autoencoder; float32", 160, autoencoder},
	{"Custom op", 600, customOp},
	{"New solver every Step", 600, renewed(1)},
	{"New solver every epoch", 600, renewed(50)},
	{"Two convolutions; float32", 130, twoConvolutions},
}
