package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/chart"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/race"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/report"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/score"
	"github.com/fourwd-catalyst/fourwd/models"
)

const optimizersHelp = `The optimizers:
  fourwd                the default schedule
  paper, paper-saga     4WD-Catalyst around SVRG or SAGA, with the paper's settings
  svrg, saga            no Catalyst, step 1/L; with -small, step 1/(L·n^(2/3));
                        with -minibatch, batches of n^(2/3)
  sgd, adagrad, adam    on fourwd's evaluator; add a rate as in adam:0.01
  gorgonia-adam         Gorgonia's own AdamSolver on its tape; takes a rate too`

type compareFlags struct {
	problemFlags
	optimizers            []string
	seeds, batch, workers int
	passes                float64
	float64               bool
	out                   string
}

func (a *app) compareCommand() *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare [DATA]",
		Short: "Run several optimizers from the same start, and plot their curves",
		Long: "Run several optimizers from the same starting weights, over several seeds. Print\n" +
			"a table, and write the curves as CSV, PNG and SVG.\n\n" + optimizersHelp + "\n\n" + dataHelp + "\nWith no DATA, a synthetic set stands in.",
		Example: "  fourwd compare\n" +
			"  fourwd compare covtype --positive 2 --rows 10000 --optimizers fourwd,svrg,adam:0.01",
		Args: arguments(0, "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.float64 {
				return compare[float64](cmd.Context(), a, args, &f)
			}
			return compare[float32](cmd.Context(), a, args, &f)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.optimizers, "optimizers", []string{"fourwd", "paper", "adam:0.01", "gorgonia-adam:0.01", "gorgonia-adam:0.001"}, "the `names` to run")
	flags.IntVar(&f.seeds, "seeds", 3, "run each from `N` starting points, from --seed on")
	flags.Float64Var(&f.passes, "passes", 50, "each run's budget, in `passes` over the training rows")
	flags.IntVar(&f.batch, "batch", 32, "the `rows` in a batch, for the optimizers that have a rate")
	flags.StringVar(&f.out, "out", "fourwd-compare", "the `folder` for compare.csv, compare.png and compare.svg")
	flags.BoolVar(&f.float64, "float64", false, "compute in double precision")
	flags.IntVar(&f.workers, "workers", 0, "use at most `N` cores (default: all)")
	f.register(cmd)
	return cmd
}

func (f *compareFlags) entrants() ([]race.Entrant, error) {
	entrants, err := race.Parse(f.batch, f.optimizers...)
	switch {
	case err != nil:
		return nil, usagef("--optimizers: %w", err)
	case len(entrants) == 0:
		return nil, usagef("--optimizers must name at least one")
	case f.seeds < 1 || f.batch < 1:
		return nil, usagef("--seeds and --batch must be at least 1")
	}
	return entrants, checkBudget(f.passes, f.workers)
}

// base returns the path of the output files without their extensions.
func (f *compareFlags) base() string { return filepath.Join(f.out, "compare") }

func (f *compareFlags) files() (paths []string) {
	for _, extension := range append([]string{".csv"}, chart.Extensions...) {
		paths = append(paths, f.base()+extension)
	}
	return paths
}

func (f *compareFlags) checkFiles(args []string) error {
	if err := makeFolder(f.out); err != nil {
		return err
	}
	for _, path := range f.files() {
		if err := checkOutput("--out", path, append([]string{f.options.LabelFile}, args...)...); err != nil {
			return err
		}
	}
	return nil
}

// heat is one optimizer's finished runs, and their held-out quality.
type heat struct {
	entrant   race.Entrant
	runs      []race.Run
	qualities []score.Quality
}

func compare[T catalyst.Float](ctx context.Context, a *app, args []string, f *compareFlags) error {
	entrants, err := f.entrants()
	if err != nil {
		return err
	}
	p, err := prepare[T](ctx, a, args, &f.problemFlags)
	if err != nil {
		return err
	}
	if err := f.checkFiles(args); err != nil {
		return err
	}
	ctx, stop := interruptible(ctx)
	defer stop()
	a.sayf("comparing on %s: %d rows, %d features", p.Name, p.Train.Rows, p.Train.Features)
	heats, ended := runHeats(ctx, a, p, entrants, f) // what finished before an error is still reported
	if len(heats) == 0 {
		return ended
	}
	var runs []race.Run
	for _, h := range heats {
		runs = append(runs, h.runs...)
	}
	result := newCompareReport(p, heats)
	saveErr := errors.Join(saveCurves(f.files()[0], runs), compareFigure(p, runs).Save(f.base()))
	if saveErr == nil {
		result.Files = f.files()
	}
	return errors.Join(saveErr, a.printCompareReport(result, report.Describe(p)), ended)
}

// runHeats runs every optimizer on one seed before it goes on to the next.
func runHeats[T catalyst.Float](ctx context.Context, a *app, p *problem.Problem[T], entrants []race.Entrant, f *compareFlags) ([]heat, error) {
	bar := a.newProgress()
	defer bar.close()
	var heats []heat
	for round := range f.seeds {
		for i, e := range entrants {
			run := race.Run{Optimizer: e.Name(), Seed: f.Seed + uint64(round)}
			share := func(passes float64) float64 {
				return (float64(round) + (float64(i)+passes/f.passes)/float64(len(entrants))) / float64(f.seeds)
			}
			held, err := runOnce(ctx, p, e, &run, f, func(it catalyst.Iteration) {
				bar.show(share(it.Passes), fmt.Sprintf("%s, seed %d", run.Optimizer, run.Seed))
			})
			if err != nil {
				return heats, fmt.Errorf("%s: %w", run.Optimizer, err)
			}
			if round == 0 {
				heats = append(heats, heat{entrant: e})
			}
			heats[i].runs, heats[i].qualities = append(heats[i].runs, run), append(heats[i].qualities, held)
		}
	}
	return heats, nil
}

// runOnce fills in run, and returns the held-out quality that it ends with.
func runOnce[T catalyst.Float](ctx context.Context, p *problem.Problem[T], e race.Entrant, run *race.Run, f *compareFlags, show func(catalyst.Iteration)) (score.Quality, error) {
	net, err := models.NewNetwork[T](p.Spec, run.Seed)
	if err != nil {
		return score.Quality{}, err
	}
	network := race.Network[T]{Network: net, Features: p.Train.X, Labels: p.Train.Examples.Labels}
	fit := network.Fit
	if e.Family == race.BuiltinAdam {
		fit = network.FitBuiltinAdam
	}
	result, err := fit(ctx, race.Configure(e, catalyst.Settings[T]{
		MaxPasses: f.passes, Seed: run.Seed, Workers: f.workers,
		Observer: func(it catalyst.Iteration) bool {
			run.Observe(it)
			show(it)
			return true
		},
	}))
	if err != nil {
		return score.Quality{}, err
	}
	run.Finish(result)
	return p.Assess(net, p.Holdout)
}

func compareFigure[T catalyst.Float](p *problem.Problem[T], runs []race.Run) chart.Figure {
	figure := chart.Figure{Title: fmt.Sprintf("%s, %d training rows", filepath.Base(p.Name), p.Train.Rows)}
	if slices.ContainsFunc(runs, func(r race.Run) bool { return r.Seed != runs[0].Seed }) {
		figure.Title += "; the median over the seeds in bold"
	}
	for _, y := range []race.Measure{race.Loss, race.GradNorm} {
		figure.Panels = append(figure.Panels, []chart.Panel{race.Panel("", runs, race.Passes, y), race.Panel("", runs, race.Seconds, y)})
	}
	return figure
}

func checkBudget(passes float64, workers int) error {
	switch {
	case !(passes > 0) || math.IsInf(passes, 1):
		return usagef("--passes must be a number above zero")
	case workers < 0:
		return usagef("--workers must not be negative")
	}
	return nil
}
