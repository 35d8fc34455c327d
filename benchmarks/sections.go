package main

import (
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/clock"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/gradient"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/layers"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/linear"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/loops"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/methods"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/paper"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/rivals"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/survey"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/tables"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/target"
)

// A section is a benchmark whose output is a block of the page of results or of the README.
type section struct {
	bench.Command
	full, quick string // its flags in either form
	// alone says that it compares seconds, so that nothing else may run beside it.
	alone bool
	// tuned says that it shares the rivals' tunings with another.
	tuned bool
	// module is what its rivals need of Python, if anything.
	module string
}

// sections are in the order in which they start. The longest of those that share the processor come first.
var sections = []section{
	{Command: target.Holdout, quick: "-seeds 1 -only magic", tuned: true},
	{Command: survey.Command, full: "-worst 0", quick: "-worst 0 -seeds 1001-1002"},
	{Command: rivals.Command, quick: "-only survey -problems 2 -passes 3"},
	{Command: tables.Command, quick: "-splits 1 -only iris,pima", module: "sklearn, pandas"},
	{Command: paper.Command, quick: "-rows 1000 -seeds 1"},
	{Command: loops.Moving, quick: "-seeds 10"},
	{Command: methods.Ablation, quick: "-seeds 1 -passes 10"},
	{Command: methods.Convex},
	{Command: clock.Example, alone: true},
	{Command: clock.Swap, quick: "-rows 20000 -epochs 3 -seeds 1", alone: true},
	{Command: target.Times, quick: "-seeds 1 -only magic", alone: true, tuned: true},
	{Command: loops.Solver, quick: "-seeds 1 -steps 0.3", alone: true},
	{Command: loops.Machine, quick: "-seeds 1 -steps 0.1", alone: true},
	{Command: clock.Pass, quick: "-passes 2", alone: true},
	{Command: gradient.Command, quick: "-laps 1 -python=", alone: true, module: "torch"},
	{Command: layers.Command, quick: "-quick", alone: true, module: "torch"},
	{Command: linear.Dense, quick: "-seeds 1", alone: true, module: "sklearn"},
	{Command: linear.Sparse, quick: "-rows 5000 -repeats 1", alone: true, module: "sklearn"},
}
