// Command loops runs training loops of many styles with Gorgonia's built-in
// Adam and with fourwd, for the same number of Steps from the same weights, and
// prints the final losses and the times.
//
//	go run ./benchmarks/loops [-run REGEXP] [-seed S] [-steps FACTOR] [-repeats N]
package main

import (
	"flag"
	"fmt"
	"log"
	"regexp"
	"time"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

func main() {
	only := flag.String("run", "", "run the programs whose names match")
	seed := flag.Uint64("seed", 1, "seed of the data and the weights")
	factor := flag.Float64("steps", 1, "multiply each program's number of Steps")
	repeats := flag.Int("repeats", 9, "times over which the median time ratio and longest Step are taken")
	flag.Parse()
	pattern, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| Program | Steps | Evaluator | Adam 0.01 | Adam 0.001 | fourwd | Time / Adam's | Longest Step |")
	fmt.Println("|---|--:|---|--:|--:|--:|--:|--:|")
	for _, p := range programs {
		if !pattern.MatchString(p.name) {
			continue
		}
		p.steps = max(1, int(float64(p.steps)**factor))
		var c comparison
		var ratios, longest []float64
		for range max(*repeats, 1) {
			if c, err = compare(p, *seed); err != nil {
				log.Fatalf("%s: %v", p.name, err)
			}
			ratios = append(ratios, 2*c.ours.total.Seconds()/(c.fast.total+c.slow.total).Seconds())
			longest = append(longest, float64(c.ours.longest)/float64(time.Millisecond))
		}
		fmt.Printf("| %s | %d | %s | %.4g | %.4g | %.4g | %.2f | %.0f ms |\n", p.name, p.steps, c.evaluator,
			c.fast.loss, c.slow.loss, c.ours.loss, suite.Median(ratios), suite.Median(longest))
	}
}

// A comparison holds the outcomes of Adam at 0.01 and 0.001, and of fourwd.
type comparison struct {
	fast, slow, ours outcome
	evaluator        string
}

func compare(p program, seed uint64) (c comparison, err error) {
	adam := func(rate float64) (outcome, error) {
		return p.run(seed, func([]optimizer.Option) G.Solver { return G.NewAdamSolver(G.WithLearnRate(rate)) })
	}
	if c.fast, err = adam(0.01); err != nil {
		return c, err
	}
	var solver *optimizer.Solver
	c.ours, err = p.run(seed, func(options []optimizer.Option) G.Solver {
		solver = optimizer.New(options...)
		return solver
	})
	if err != nil {
		return c, err
	}
	c.evaluator = solver.Result().Evaluator
	c.slow, err = adam(0.001)
	return c, err
}
