// Command rivals compares the default schedule with Adam with cosine decay, SOAP, Muon,
// Schedule-Free AdamW and Prodigy, each tuned, by passes and by seconds.
//
//	FOURWD_DATA=folder go run ./benchmarks/rivals [-keep rates.json]
//	FOURWD_DATA=folder go run ./benchmarks/rivals -only survey -problems 100
//
// For each problem, budget and batch size, a rival's rate is tuned on the first seed, as
// "fourwd compare --tune" does. All runs are in float32, on one thread and one evaluator.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"strings"
)

func main() {
	runtime.GOMAXPROCS(1)
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("rivals", flag.ExitOnError)
	only := flags.String("only", "covtype,covtype-100k,mnist,survey", "the problems")
	problems := flags.Int("problems", 50, "how many of the survey's base family, from the seed 1001 on")
	keep := flags.String("keep", "", "file that keeps the tuning, so that a rerun only runs the best rates")
	tuneOnly := flags.Bool("tune", false, "only fill the file of -keep")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("%q is not a flag; write lists with commas and no spaces", flags.Arg(0))
	}
	rates, err := openRates(*keep)
	if err != nil {
		return err
	}
	var named, surveyed []outcome
	for c, err := range courses(strings.Split(*only, ","), *problems) {
		if err != nil {
			return err
		}
		entries, err := rates.tune(ctx, c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		if *tuneOnly {
			continue
		}
		o, err := measure(ctx, c, entries)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		if c.accuracy != nil {
			named = append(named, o)
		} else {
			surveyed = append(surveyed, o)
		}
	}
	reportNamed(out, named)
	reportSurvey(out, surveyed)
	return nil
}
