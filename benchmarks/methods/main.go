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
	"flag"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

func main() {
	python := flag.String("python", "python3", "an interpreter that has scikit-learn")
	bench.Main(func() {
		switch flag.Arg(0) {
		case "passes":
			printPasses(context.Background(), os.Stdout)
		case "sparse":
			printSparse(context.Background(), os.Stdout, *python)
		default:
			bench.Failf("name a table: passes or sparse")
		}
	})
}
