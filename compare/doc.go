// Package compare races fourwd against other optimizers on your own Gorgonia graph
// and data, as the command "fourwd compare" does on a table.
//
// [Run] starts every optimizer from the same weights, tunes the learning rates that
// are not given, and repeats each over several seeds. Its [Result] prints as a
// table, and saves the curves as CSV, PNG and SVG. The graph and its weights are
// only read.
//
// # Optimizers
//
// A name with a rate, such as "adam:0.01", runs at that rate.
//
//	fourwd                       the default schedule
//	soap, muon, schedule-free,   on fourwd's evaluator, with a rate
//	adam-cosine, adam,
//	adagrad, sgd
//	prodigy                      likewise, with none
//	gorgonia-adam, -rmsprop,     Gorgonia's own solvers, on its tape machine;
//	-momentum, -sgd, -adagrad    the last takes no rate
//	paper, paper-single-l,       4WD-Catalyst with the paper's settings
//	paper-saga
//	svrg, saga                   the paper's baselines; also with -small or -minibatch
//
// Config.Solvers adds any other gorgonia.Solver.
package compare
