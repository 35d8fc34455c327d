// Command methods prints the tables of docs/methods.md.
//
//	go run ./benchmarks/methods passes
//	FOURWD_DATA=folder go run ./benchmarks/methods sparse
//
// The first counts the passes that each method needs on an ill-conditioned
// convex problem, with and without Catalyst. The second solves Lasso and
// L1-logistic problems beside scikit-learn and liblinear.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
)

func main() {
	python := flag.String("python", "python3", "an interpreter that has scikit-learn")
	flag.Parse()
	err := errors.New("name a table: passes or sparse")
	switch flag.Arg(0) {
	case "passes":
		err = printPasses(context.Background(), os.Stdout)
	case "sparse":
		err = printSparse(context.Background(), os.Stdout, *python)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "methods:", err)
		os.Exit(1)
	}
}
