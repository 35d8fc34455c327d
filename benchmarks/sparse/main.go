// Command sparse times logistic regression on sparse rows, on one thread and by CPU time.
//
//	go run ./benchmarks/sparse                  # to the optimum, against liblinear and scikit-learn
//	go run ./benchmarks/sparse -what scaling    # a pass, with ten times the rows or the width
//	go run ./benchmarks/sparse -what file > words.svm
//
// The race needs liblinear.so.4, a Python with scikit-learn, and reuters in $FOURWD_DATA.
// docs/linear.md has the figures.
package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
)

func main() {
	what := flag.String("what", "race", "race, scaling, or file, which writes the generated rows as LIBSVM")
	data := flag.String("data", "reuters,generated", "the data of the race")
	penalties := flag.String("penalties", "l2,l1", "the penalties of the race")
	rows, width := flag.Int("rows", 500_000, "generated rows"), flag.Int("width", 1_000_000, "generated features")
	var r race
	flag.StringVar(&r.python, "python", "python3", "the interpreter")
	flag.StringVar(&r.only, "only", "", "run only the rivals whose names hold this")
	flag.IntVar(&r.repeats, "repeats", 3, "runs of each solver, of which the fastest counts")
	flag.Float64Var(&r.patience, "patience", 10, "a rival is given up after a run of this many times fourwd's time")
	flag.Parse()
	runtime.GOMAXPROCS(1)

	var err error
	switch ctx := context.Background(); {
	case min(*rows, *width) < growth || r.repeats < 1:
		err = fmt.Errorf("-rows and -width must be %d or more, and -repeats 1 or more", growth)
	case *what == "race":
		err = r.runAll(ctx, strings.Split(*data, ","), strings.Split(*penalties, ","), func() corpus { return generate(*rows, *width) })
	case *what == "scaling":
		err = scaling(ctx, *rows, *width, r.repeats)
	case *what == "file":
		err = write(generate(*rows, *width))
	default:
		err = fmt.Errorf("-what is race, scaling or file, not %q", *what)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func write(c corpus) error {
	out := bufio.NewWriter(os.Stdout)
	for i, label := range c.labels {
		fmt.Fprint(out, label)
		indices, values := c.rows.Row(i)
		for at, j := range indices {
			fmt.Fprintf(out, " %d:%.4g", j+1, values[at])
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}
