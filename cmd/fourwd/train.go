package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

type trainFlags struct {
	problemFlags
	passes, tolerance float64
	l2                float64
	schedule          string
	earlyStop         bool
	float64           bool
	workers           int
	out, checkpoint   string
}

func (a *app) trainCommand() *cobra.Command {
	var f trainFlags
	cmd := &cobra.Command{
		Use:   "train [DATA]",
		Short: "Train a classifier or a regression, and report its held-out quality",
		Long: "Train a classifier or a regression, and report its held-out quality. Ctrl-C\n" +
			"stops early and keeps the best model so far.\n\n" + dataHelp + "\nWith no DATA, a synthetic set stands in.",
		Example: "  fourwd train\n" +
			"  fourwd train covtype --positive 2 --rows 100000\n" +
			"  fourwd train wine.csv --task regression --early-stop --out wine.model",
		Args: arguments(0, "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(args); err != nil {
				return err
			}
			if f.float64 {
				return train[float64](cmd.Context(), a, args, &f)
			}
			return train[float32](cmd.Context(), a, args, &f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "save the `model` to this file")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "keep the run in this `file`, and resume from it if it exists")
	flags.Float64Var(&f.passes, "passes", 300, "the budget, in `passes` over the training rows")
	flags.Float64Var(&f.tolerance, "tolerance", 0, "stop once the gradient's `norm` is below this")
	flags.BoolVar(&f.earlyStop, "early-stop", false, "stop when the held-out loss stops falling, and keep the weights best on it")
	flags.Float64Var(&f.l2, "l2", 0, "add `lambda`/2 times the squared weights to the loss")
	flags.Var(oneOf(&f.schedule, "auto", "paper"), "schedule", "auto, or paper for the paper's own settings")
	flags.BoolVar(&f.float64, "float64", false, "compute in double precision")
	flags.IntVar(&f.workers, "workers", 0, "use at most `N` cores; the result is the same (default: all)")
	f.register(cmd)
	return cmd
}

func (f *trainFlags) check(args []string) error {
	if err := checkBudget(f.passes, f.workers); err != nil {
		return err
	}
	switch {
	case !(f.tolerance >= 0):
		return usagef("--tolerance must be zero or more")
	case !(f.l2 >= 0) || math.IsInf(f.l2, 1):
		return usagef("--l2 must be a number, zero or more")
	}
	inputs := append([]string{f.options.LabelFile}, args...)
	if err := checkOutput("--checkpoint", f.checkpoint, inputs...); err != nil {
		return err
	}
	return checkOutput("--out", f.out, append(inputs, f.checkpoint)...)
}

func train[T catalyst.Float](ctx context.Context, a *app, args []string, f *trainFlags) error {
	p, err := prepare[T](ctx, a, args, &f.problemFlags)
	if err != nil {
		return err
	}
	if f.earlyStop && p.holdout.Rows == 0 {
		return usagef("--early-stop needs held-out rows; raise --holdout")
	}
	net, err := models.NewNetwork[T](p.spec, f.seed)
	if err != nil {
		return err
	}
	ctx, stop := interruptible(ctx)
	defer stop()
	a.sayf("training on %s: %d rows, %d features", p.name, p.train.Rows, p.train.Features)
	if _, err := os.Stat(f.checkpoint); err == nil {
		a.sayf("found the checkpoint %s", f.checkpoint)
	}
	result, interruption := fit(ctx, a, p, net, f)
	if interruption != nil && !(errors.Is(interruption, context.Canceled) && result.Passes > 0) {
		return interruption
	}
	saveErr := save(p, net, f.out) // a failure here must not hide the results
	report, err := newTrainReport(p, net, result)
	if err != nil {
		return errors.Join(saveErr, err)
	}
	if saveErr == nil {
		report.Model = f.out
	}
	if err := errors.Join(saveErr, a.printTrainReport(report, p.fields())); err != nil {
		return err
	}
	if report.overfits() && !f.earlyStop {
		a.notef("the model does much better on the training rows than on the others; try --early-stop or --l2")
	}
	if interruption != nil && f.checkpoint != "" {
		a.notef("the same command resumes from %s", f.checkpoint)
	}
	return interruption
}

// fit trains net in place, showing its progress.
func fit[T catalyst.Float](ctx context.Context, a *app, p *problem[T], net *models.Network[T], f *trainFlags) (optimizer.Result, error) {
	graph, err := net.Graph(models.DefaultBatch)
	if err != nil {
		return optimizer.Result{}, err
	}
	x, y, err := net.Data(p.train.X, p.train.labels)
	if err != nil {
		return optimizer.Result{}, err
	}
	options := append(f.solverOptions(), optimizer.WithData(graph.X, x), optimizer.WithData(graph.Y, y))
	if f.earlyStop {
		if x, y, err = net.Data(p.holdout.X, p.holdout.labels); err != nil {
			return optimizer.Result{}, err
		}
		options = append(options, optimizer.WithValidation(graph.X, x), optimizer.WithValidation(graph.Y, y))
	}
	bar := a.newProgress()
	defer bar.close()
	options = append(options, optimizer.WithObserver(func(it catalyst.Iteration) bool {
		bar.show(it.Passes/f.passes, fmt.Sprintf("pass %4.0f of %g, loss %#.5g", it.Passes, f.passes, it.Loss))
		return true
	}))
	return optimizer.New(options...).Fit(ctx, graph.Cost, graph.Params)
}

func (f *trainFlags) solverOptions() []optimizer.Option {
	options := []optimizer.Option{
		optimizer.WithMaxPasses(f.passes), optimizer.WithTolerance(f.tolerance),
		optimizer.WithSeed(f.seed), optimizer.WithWorkers(f.workers),
	}
	if f.l2 > 0 {
		options = append(options, optimizer.WithL2(f.l2))
	}
	if f.schedule == "paper" {
		options = append(options, optimizer.WithPaperSchedule())
	}
	if f.checkpoint != "" {
		options = append(options, optimizer.WithCheckpoint(f.checkpoint))
	}
	return options
}

// save writes the trained model to path, unless that is empty.
func save[T catalyst.Float](p *problem[T], net *models.Network[T], path string) error {
	if path == "" {
		return nil
	}
	model := predictor.Model{Network: net.Float64(), Layout: p.train.Layout, Scaling: p.scaling, Target: p.target}
	return model.Save(path)
}
