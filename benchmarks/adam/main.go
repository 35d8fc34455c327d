// Command adam compares the default schedule's training loss with Adam's, pass
// for pass, on ten problems. The grid takes half an hour or more.
//
//	FOURWD_DATA=folder go run ./benchmarks/adam [-keep adam.json] [-only regexp] [-table loss|alone|mnist|ablation|scale]
package main

import (
	"flag"
	"fmt"
	"log"
	"regexp"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

func main() {
	keep := flag.String("keep", "", "file that keeps Adam's runs, so that the grid runs only once")
	only := flag.String("only", "", "run the problems whose names match this regular expression")
	seeds := flag.Int("seeds", 3, "number of seeds")
	table := flag.String("table", "loss", "the table to print: loss, alone, mnist, ablation or scale")
	flag.Parse()
	if err := run(*table, *keep, *only, max(*seeds, 1)); err != nil {
		log.Fatal(err)
	}
}

func run(table, keep, only string, seeds int) error {
	if table == "mnist" {
		return digits(seeds)
	}
	problems, err := load(only)
	if err != nil {
		return err
	}
	r, err := openRivals(keep, seeds)
	if err != nil {
		return err
	}
	switch table {
	case "loss":
		return compare(problems, r)
	case "alone":
		return alone(problems, seeds)
	case "ablation":
		return ablate(problems, seeds)
	case "scale":
		return rescale(problems, r)
	}
	return fmt.Errorf("there is no table %q; choose loss, alone, mnist, ablation or scale", table)
}

func load(only string) ([]*suite.Data, error) {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return nil, err
	}
	var problems []*suite.Data
	loader := suite.Loader{}
	for _, p := range suite.Problems() {
		if chosen.MatchString(p.Name) {
			d, err := loader.Load(p)
			if err != nil {
				return nil, err
			}
			problems = append(problems, d)
		}
	}
	return problems, nil
}
