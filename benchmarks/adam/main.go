// Command adam compares the default schedule's training loss with Adam's, pass
// for pass, on ten problems. The grid takes half an hour or more.
//
//	FOURWD_DATA=folder go run ./benchmarks/adam [-keep adam.json] [-only regexp] [-table loss|alone|ablation]
package main

import (
	"flag"
	"regexp"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

func main() {
	keep := flag.String("keep", "", "file that keeps Adam's runs, so that the grid runs only once")
	only := flag.String("only", "", "run the problems whose names match this regular expression")
	seeds := flag.Int("seeds", 3, "number of seeds")
	table := flag.String("table", "loss", "the table to print: loss, alone or ablation")
	bench.Main(func() { run(*table, *keep, *only, max(*seeds, 1)) })
}

func run(table, keep, only string, seeds int) {
	r := &rivals{seeds, bench.OpenCache[suite.Outcome](keep)}
	switch table {
	case "loss":
		compare(load(only), r)
	case "alone":
		alone(load(only), seeds)
	case "ablation":
		ablate(load(only), seeds)
	default:
		bench.Failf("there is no table %q; choose loss, alone or ablation", table)
	}
}

func load(only string) []*suite.Data {
	chosen := bench.Must(regexp.Compile(only))
	var problems []*suite.Data
	loader := suite.Loader{}
	for _, p := range suite.Problems() {
		if chosen.MatchString(p.Name) {
			problems = append(problems, loader.Load(p))
		}
	}
	return problems
}
