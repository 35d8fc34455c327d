package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/bytesize"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

// The set that stands in when there is no DATA.
const (
	syntheticRows     = 10000
	syntheticFeatures = 10
	syntheticClasses  = 4 // for --task multiclass
)

// weightCopies is about how many vectors the size of the weights a solver keeps.
const weightCopies = 20

// problemFlags say which rows to learn from, what to predict, and with what network.
type problemFlags struct {
	readFlags
	rows       int
	seed       uint64
	holdout    float64
	scale      dataset.Scale
	task       models.Task
	positive   string
	hidden     layerSizes
	activation models.Activation
}

func (f *problemFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.IntVar(&f.rows, "rows", 0, "use a random `N` of the rows, those held out included (default: all)")
	flags.Uint64Var(&f.seed, "seed", 1, "fixes the choice of rows, the first weights and the training")
	flags.Float64Var(&f.holdout, "holdout", 0.2, "the `fraction` of the rows kept out of training, to judge the model")
	flags.Var(oneOf(&f.scale, dataset.Standard, dataset.Unit, dataset.MinMax, dataset.None), "scale",
		"how to scale the features: standard, unit, minmax or none")
	flags.Var(oneOf(&f.task, autoTask, models.Binary, models.Multiclass, models.Regression), "task",
		"auto, binary, multiclass or regression")
	flags.StringVar(&f.positive, "positive", "", "set this `label` against all the others")
	flags.Var(&f.hidden, "hidden", "the hidden layers, such as 64,32, or none for a linear model (default: 100)")
	flags.Var(oneOf(&f.activation, models.Softplus, models.ReLU, models.Tanh, models.Sigmoid), "activation",
		"softplus, relu, tanh or sigmoid")
	f.readFlags.register(cmd)
}

func (f *problemFlags) check() error {
	switch {
	case f.rows < 0:
		return usagef("--rows must not be negative")
	case !(f.holdout >= 0 && f.holdout < 1):
		return usagef("--holdout is a fraction, at least 0 and below 1, such as 0.2")
	case f.positive != "" && f.task != autoTask && f.task != models.Binary:
		return usagef("--positive makes the task binary, so it cannot go with --task %s", f.task)
	}
	return nil
}

// problem is scaled data and the description of a network to fit it.
type problem[T catalyst.Float] struct {
	name           string
	spec           models.NetworkSpec
	target         predictor.Target
	scaling        dataset.Scaling
	train, holdout part[T]
}

// part is the training rows or the held-out rows.
type part[T catalyst.Float] struct {
	*dataset.Set[T]
	truths []float64
	labels []T // as [models.Network.Data] takes them
}

// prepare loads the data that args names, or generates some if it names none,
// and samples, splits and scales it.
func prepare[T catalyst.Float](ctx context.Context, a *app, args []string, f *problemFlags) (*problem[T], error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	p := &problem[T]{name: fmt.Sprintf("synthetic (seed %d)", f.seed)}
	var set *dataset.Set[T]
	var err error
	if len(args) == 0 {
		set, err = generate[T](f)
	} else {
		p.name = dataName(args[0])
		set, err = load[T](ctx, a, args[0], f.readFlags)
	}
	if err != nil {
		return nil, err
	}
	if f.rows > set.Rows {
		a.notef("%s has only %d rows, and all are used", p.name, set.Rows)
	}
	if err := p.setUp(set, f); err != nil {
		return nil, fmt.Errorf("%s: %w", p.name, err)
	}
	if p.spec.Task == models.Multiclass {
		a.noteLoneRows(classCounts(set.Labels), p.target.Classes)
	}
	return p, nil
}

func generate[T catalyst.Float](f *problemFlags) (*dataset.Set[T], error) {
	if o := f.options; o.Label != "" || o.LabelFile != "" || o.Ignore != nil {
		return nil, usagef("there is no DATA for --label, --label-file or --ignore to apply to")
	}
	rows := cmp.Or(f.rows, syntheticRows)
	if err := checkMemory[T](f, "the synthetic rows", float64(rows)*syntheticFeatures); err != nil {
		return nil, err
	}
	classes := map[models.Task]int{autoTask: 2, models.Binary: 2, models.Multiclass: syntheticClasses}[f.task]
	return dataset.Synthetic[T](rows, syntheticFeatures, classes, f.seed)
}

func checkMemory[T catalyst.Float](f *problemFlags, what string, numbers float64) error {
	if size, limit := numbers*float64(unsafe.Sizeof(T(0))), float64(f.options.MaxBytes); size > limit {
		return fmt.Errorf("%s would take about %s, and the memory limit is %s; --max-memory raises it",
			what, bytesize.Format(size), bytesize.Format(limit))
	}
	return nil
}

func (p *problem[T]) setUp(set *dataset.Set[T], f *problemFlags) error {
	task, target, err := chooseTarget(set, f.task, f.positive)
	if err != nil {
		return err
	}
	p.target, p.spec = target, f.spec(task, set.Features, len(target.Classes))
	if set, err = set.Sample(f.rows, f.seed); err != nil {
		return err
	}
	weights, err := p.spec.Size()
	if err != nil {
		return err
	}
	what := fmt.Sprintf("training %d weights on %d rows", weights, set.Rows)
	if err := checkMemory[T](f, what, float64(len(set.X))+float64(set.Rows)*float64(p.spec.Outputs)+weightCopies*float64(weights)); err != nil {
		return err
	}
	if p.train.Set, p.holdout.Set, err = set.Split(f.holdout, f.seed); err != nil {
		return err
	}
	if p.scaling, err = dataset.FitScaling(p.train.Set, f.scale); err != nil {
		return err
	}
	if err := set.Rescale(p.scaling); err != nil {
		return err
	}
	return p.encodeLabels()
}

// spec is the paper's network for a binary task, unless --hidden asks for
// another. Every other network has biases.
func (f *problemFlags) spec(task models.Task, features, classes int) models.NetworkSpec {
	spec := models.TwoLayer(features)
	spec.Task, spec.Activation, spec.Bias = task, f.activation, task != models.Binary || f.hidden != nil
	if f.hidden != nil {
		spec.Hidden = f.hidden
	}
	if len(spec.Hidden) == 0 {
		spec.Hidden, spec.Activation = nil, ""
	}
	if task == models.Multiclass {
		spec.Outputs = classes
	}
	return spec
}

// encodeLabels fills in the parts' truths and labels. A regression's labels are
// standardised, so that one network suits any unit.
func (p *problem[T]) encodeLabels() (err error) {
	parts := []*part[T]{&p.train, &p.holdout}
	for _, part := range parts {
		if part.truths, err = truths(p.target, part.Labels, part.Layout.ExactLabels); err != nil {
			return err
		}
	}
	if slices.Min(p.train.truths) == slices.Max(p.train.truths) {
		return fmt.Errorf("the %d training rows all have a single class; use more --rows, a smaller --holdout or another --seed", p.train.Rows)
	}
	mean, deviation := 0.0, 1.0
	if p.spec.Task == models.Regression {
		mean, deviation = stat.PopMeanStdDev(p.train.truths, nil)
		if ifFinite(deviation) == nil || deviation == 0 {
			return fmt.Errorf("labels such as %s are too large or too small to square; change their unit", p.train.Labels[0])
		}
		p.target.Mean, p.target.Deviation = mean, deviation
	}
	for _, part := range parts {
		part.labels = make([]T, part.Rows)
		for i, truth := range part.truths {
			part.labels[i] = T((truth - mean) / deviation)
		}
	}
	return nil
}

// assess measures a network on one part of the data.
func (p *problem[T]) assess(net *models.Network[T], rows part[T]) (quality, error) {
	outputs, err := net.Predict(rows.X)
	if err != nil {
		return quality{}, err
	}
	answers := make([]float64, 0, rows.Rows)
	for out := range slices.Chunk(outputs, p.spec.Outputs) {
		answer := p.target.Mean + p.target.Deviation*float64(out[0])
		if p.spec.Task == models.Multiclass {
			answer = float64(slices.Index(out, slices.Max(out)))
		} else if p.spec.Task == models.Binary && out[0] > 0.5 {
			answer = 1
		}
		answers = append(answers, answer)
	}
	return measure(p.spec.Task, answers, rows.truths), nil
}

// fields describes the data, the task and the network.
func (p *problem[T]) fields() []field {
	task := string(p.spec.Task)
	switch classes := p.target.Classes; p.spec.Task {
	case models.Binary:
		task += fmt.Sprintf(", %q against %q", classes[1], classes[0])
	case models.Multiclass:
		task += fmt.Sprintf(", %d classes", len(classes))
	}
	if label := describeLabel(p.train.Layout); label != "" {
		task += ", from " + label
	}
	widths := slices.Concat([]int{p.spec.Inputs}, p.spec.Hidden, []int{p.spec.Outputs})
	network := strings.ReplaceAll(strings.Trim(fmt.Sprint(widths), "[]"), " ", "-")
	if len(p.spec.Hidden) > 0 {
		network += ", " + string(p.spec.Activation)
	}
	if !p.spec.Bias {
		network += ", no biases"
	}
	return []field{
		{"data", p.name},
		{"rows", fmt.Sprintf("%d for training, %d held out", p.train.Rows, p.holdout.Rows)},
		{"task", task},
		{"network", network},
	}
}
