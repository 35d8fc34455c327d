package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/study"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// saveEvery bounds the work that a stop loses, beyond the iteration under way.
const saveEvery = 5 * time.Second

// The parts that --only chooses from.
const (
	networkPart    = "network"
	dictionaryPart = "dictionary"
	studyPart      = "s"
)

type reproduceFlags struct {
	quick                       bool
	only, images, optimizers    []string
	out                         string
	covtype, alpha, alphaLabels string
	seed                        uint64
	seeds, maxRows, paperPasses int
	workers                     int
}

func (a *app) reproduceCommand() *cobra.Command {
	var f reproduceFlags
	cmd := &cobra.Command{
		Use:   "reproduce",
		Short: "Run the paper's experiments, and draw their figures",
		Long: "Run the paper's experiments with its baselines: the two-layer network and\n" +
			"dictionary learning at 1,000, 10,000 and 100,000 rows, and the study of S.\n" +
			"The network runs with one L for each layer and with one for all. Losses are\n" +
			"shown for each seed, by all the passes run and by the paper's own count.\n" +
			"After a stop, the same command picks up where it was.",
		Example: "  fourwd reproduce --quick\n" +
			"  fourwd reproduce --only network --max-rows 10000 --optimizers paper-single-l,adam-batch-1 --paper-passes 100\n" +
			"  fourwd reproduce --only dictionary --images a.png,b.jpg\n" +
			"  fourwd reproduce --alpha alpha_train.dat.bz2 --alpha-labels alpha_train.lab.bz2",
		Args: arguments(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.check(); err != nil {
				return err
			}
			return a.reproduce(cmd.Context(), &f)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&f.quick, "quick", false, "run small versions")
	flags.StringSliceVar(&f.only, "only", []string{networkPart, studyPart, dictionaryPart}, "the `parts` to run")
	flags.StringVar(&f.out, "out", "fourwd-reproduce", "the `folder` for the figures, the curves and the saved runs")
	flags.StringVar(&f.covtype, "covtype", "covtype", "the covtype `file`, if it is not to be found or downloaded")
	flags.StringVar(&f.alpha, "alpha", "", "alpha's `file` of features; without it, alpha is left out")
	flags.StringVar(&f.alphaLabels, "alpha-labels", "", "alpha's `file` of labels")
	flags.StringSliceVar(&f.images, "images", nil, "PNG or JPEG `files` for the dictionary (default: "+
		strings.Join(photographs, ", ")+" in $FOURWD_DATA, or a synthetic picture)")
	flags.Uint64Var(&f.seed, "seed", 1, "fixes the choice of rows, the first weights and the training")
	flags.IntVar(&f.seeds, "seeds", 3, "repeat each experiment from `N` seeds, from --seed on")
	flags.IntVar(&f.maxRows, "max-rows", 100_000, "leave out the sizes above `N` rows")
	flags.StringSliceVar(&f.optimizers, "optimizers", nil, "run only these `names`, without rates, on the network and the dictionary (default: all)")
	flags.IntVar(&f.paperPasses, "paper-passes", 0, "end those runs after `N` passes as the paper counts them (default: a budget for each size)")
	flags.IntVar(&f.workers, "workers", 0, "use at most `N` cores; the result is the same (default: all)")
	return cmd
}

func (f *reproduceFlags) runs(part string) bool { return slices.Contains(f.only, part) }

// plan returns the plan for the i-th seed.
func (f *reproduceFlags) plan(i int) study.Plan {
	plan := study.Full
	if f.quick {
		plan = study.Quick
	}
	return plan(f.seed + uint64(i)).UpTo(f.maxRows)
}

func (f *reproduceFlags) check() error {
	unknown := func(part string) bool { return part != networkPart && part != dictionaryPart && part != studyPart }
	switch {
	case len(f.only) == 0 || slices.ContainsFunc(f.only, unknown):
		return usagef("--only takes one or more of %s, %s and %s", networkPart, studyPart, dictionaryPart)
	case f.seeds < 1:
		return usagef("--seeds must be at least 1")
	case f.paperPasses < 0 || f.paperPasses%2 != 0:
		return usagef("--paper-passes must be even and above zero, since an iteration of 4WD-Catalyst counts as two")
	case (f.paperPasses > 0 || f.optimizers != nil) && !f.runs(networkPart) && !f.runs(dictionaryPart):
		return usagef("--only leaves out the parts that --optimizers and --paper-passes are for")
	case len(f.plan(0).Sizes) == 0:
		return usagef("--max-rows %d leaves out every size; the smallest is 1000, or 300 with --quick", f.maxRows)
	case (f.alpha == "") != (f.alphaLabels == ""):
		return usagef("--alpha and --alpha-labels go together")
	case f.alpha != "" && !f.runs(networkPart) || f.images != nil && !f.runs(dictionaryPart):
		return usagef("--only leaves out the part that --alpha or --images is for")
	}
	return checkBudget(1, f.workers)
}

func (a *app) reproduce(ctx context.Context, f *reproduceFlags) error {
	experiments, err := a.experiments(ctx, f)
	if err == nil {
		experiments, err = f.narrow(experiments)
	}
	if err != nil {
		return err
	}
	store := study.Store{Folder: filepath.Join(f.out, "runs"), Workers: f.workers, Every: saveEvery}
	if err := errors.Join(makeFolder(f.out), makeFolder(store.Folder)); err != nil {
		return err
	}
	ctx, stop := interruptible(ctx)
	defer stop()
	var report reproduceReport
	for _, e := range experiments {
		results, err := a.runExperiment(ctx, store, e)
		if err != nil {
			if ctx.Err() != nil {
				a.notef("the same command picks up from %s", store.Folder)
			}
			return err
		}
		if err := report.add(e[0], results, f.out); err != nil {
			return err
		}
	}
	return a.printReproduceReport(report)
}

// narrow applies --optimizers and --paper-passes, and drops an experiment that has no curve left.
func (f *reproduceFlags) narrow(experiments []study.Repetition) ([]study.Repetition, error) {
	var known []string
	for _, repetition := range experiments {
		if repetition[0].Cases[0].Iterations > 0 { // the study of S has its own curves and length
			continue
		}
		for _, curve := range repetition[0].Curves {
			if !slices.Contains(known, curve.Family()) {
				known = append(known, curve.Family())
			}
		}
		for i, e := range repetition {
			if e.PaperPasses = f.paperPasses; len(f.optimizers) > 0 {
				e = e.Only(f.optimizers)
			}
			repetition[i] = e
		}
	}
	for _, name := range f.optimizers {
		if !slices.Contains(known, name) {
			return nil, usagef("--optimizers: these parts have no %q; use %s", name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(experiments, func(r study.Repetition) bool { return len(r[0].Curves) == 0 }), nil
}

func (a *app) runExperiment(ctx context.Context, store study.Store, e study.Repetition) ([]study.Result, error) {
	a.sayf("%s: %d runs", e[0].Name, e.Jobs())
	bar, done := a.newProgress(), 0.0
	defer bar.close()
	return e.Run(func(job study.Job) (race.Run, error) {
		defer func() { done++ }()
		return store.Do(ctx, job, func(share float64) {
			bar.show((done+share)/float64(e.Jobs()), fmt.Sprintf("n = %d, %s, seed %d", job.Rows, job.Entrant.Name(), job.Seed))
		})
	})
}
