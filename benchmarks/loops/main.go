// Command loops runs training loops of many styles with Gorgonia's built-in
// Adam and with fourwd, for the same number of Steps from the same weights.
//
//	go run ./benchmarks/loops [-run REGEXP] [-seed FIRST] [-seeds COUNT] [-steps FACTOR] [-keep FILE] [-adam-only]
//
// A seed fixes the rows and the starting weights; Gorgonia seeds dropout and
// random nodes from the clock. A score is taken on held-out rows wherever there
// are any, and lower is better. The table gives medians over the seeds. Spread is
// the better Adam's median deviation from its median, and Ratio is fourwd's
// median over that Adam's. A run has diverged if it ends over 5% worse than the
// untrained model. Times are the processor time of the training loop.
//
// The MNIST program reads the folder that FOURWD_DATA names.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
)

type settings struct {
	only, keep   string
	first, seeds uint64
	factor       float64
	adamOnly     bool
}

func main() {
	var s settings
	flag.StringVar(&s.only, "run", "", "run the programs whose names match this regular expression")
	flag.Uint64Var(&s.first, "seed", 1, "the first seed")
	flag.Uint64Var(&s.seeds, "seeds", 8, "the number of seeds")
	flag.Float64Var(&s.factor, "steps", 1, "multiply each program's number of Steps")
	flag.StringVar(&s.keep, "keep", "", "keep Adam's scores and times in this `file`, and reuse them")
	flag.BoolVar(&s.adamOnly, "adam-only", false, "leave fourwd out")
	flag.Parse()
	if err := s.report(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func (s settings) report(w io.Writer) error {
	chosen, err := s.choose()
	if err != nil {
		return err
	}
	kept, err := openRivalFile(s.keep)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, heading)
	var notes string
	for _, p := range chosen {
		c, err := s.compare(p, kept)
		if errors.Is(err, errNoData) {
			notes += fmt.Sprintf("\n%s was skipped: %v\n", p.name, errNoData)
			continue
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		if fmt.Fprintln(w, c.row(p)); c.firstErr != nil {
			notes += fmt.Sprintf("\n%s: %v\n", p.name, c.firstErr)
		}
	}
	_, err = io.WriteString(w, notes)
	return err
}

func (s settings) choose() (chosen []program, err error) {
	pattern, err := regexp.Compile(s.only)
	if err != nil {
		return nil, fmt.Errorf("-run: %w", err)
	}
	if s.seeds == 0 {
		return nil, errors.New("-seeds must be at least 1")
	}
	for _, p := range programs {
		if p.steps = max(1, int(float64(p.steps)*s.factor)); pattern.MatchString(p.name) {
			chosen = append(chosen, p)
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("no program's name matches %q; leave -run out to see them all", s.only)
	}
	return chosen, nil
}

func (s settings) compare(p program, kept rivalFile) (c comparison, err error) {
	for i := range s.seeds {
		r, err := kept.get(p, s.first+i)
		if err != nil {
			return c, err
		}
		if c.addRivals(r); s.adamOnly {
			continue
		}
		o, err := p.run(s.first+i, fourwd)
		if errors.Is(err, errNoData) {
			return c, err
		}
		c.addOurs(o, err)
	}
	return c, nil
}
