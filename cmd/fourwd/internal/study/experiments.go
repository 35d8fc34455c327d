package study

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
)

// baselineBatch is the batch size of SGD, AdaGrad and Adam, which the paper does not state.
const baselineBatch = 32

// Size is a number of rows, and the passes that each run gets there.
type Size struct {
	Rows                int
	Network, Dictionary float64

	// Catalyst is the dictionary's [Case.CatalystPasses].
	Catalyst float64
}

// Plan is the scale of the experiments.
type Plan struct {
	Sizes []Size

	// The study of S runs for so many iterations on so many rows.
	StudyRows, StudyIterations int

	Seed uint64
}

// Full has the paper's sizes.
func Full(seed uint64) Plan {
	return Plan{[]Size{{1000, 1000, 200, 0}, {10000, 500, 100, 0}, {100000, 150, 30, 80}}, 10000, 50, seed}
}

// Quick shows every experiment in a few seconds.
func Quick(seed uint64) Plan {
	return Plan{[]Size{{300, 100, 20, 0}, {1000, 100, 20, 40}}, 300, 10, seed}
}

// UpTo leaves out the sizes above so many rows. The study of S keeps to them too.
func (p Plan) UpTo(rows int) Plan {
	p.Sizes = slices.DeleteFunc(slices.Clone(p.Sizes), func(s Size) bool { return s.Rows > rows })
	p.StudyRows = min(p.StudyRows, rows)
	return p
}

// Labelled is a data set for the network, which sets the Positive label against the rest.
type Labelled struct {
	*dataset.Set[float32]
	Name, Positive string
	Scale          dataset.Scale
}

// curve takes names that are known to parse.
func curve(label string, names ...string) Curve {
	entrants, _ := race.Known().Parse(baselineBatch, names...)
	return Curve{label, entrants, strings.HasPrefix(names[0], "paper")}
}

// rowByRow returns the curve at batch 1, where an epoch has as many steps as one of SVRG.
func rowByRow(c Curve) Curve {
	c.Label += ", batch 1"
	for i := range c.Entrants {
		c.Entrants[i].Family, c.Entrants[i].Batch = c.Entrants[i].Family+"-batch-1", 1
	}
	return c
}

// incremental returns the curves that every figure has, for "svrg" or "saga".
func incremental(method string) []Curve {
	name, wrapped := strings.ToUpper(method), map[string]string{"svrg": "paper", "saga": "paper-saga"}[method]
	return []Curve{
		curve("4WD-Catalyst "+name, wrapped),
		curve(name+", step 1/L", method),
		curve(name+", step 1/(L·n^(2/3))", method+"-small"),
		curve(name+", batch n^(2/3)", method+"-minibatch"),
	}
}

// Network returns the experiment on the two-layer network. A size beyond the
// data's takes all its rows, and is the last.
func (p Plan) Network(name string, data Labelled) (Experiment, error) {
	e := Experiment{Name: name, Title: "Two-layer network on " + data.Name, Seed: p.Seed, Curves: append(
		slices.Insert(incremental("svrg"), 1, curve("4WD-Catalyst SVRG, one L", "paper-single-l")),
		curve("SGD", "sgd:1", "sgd:0.1", "sgd:0.01"),
		curve("AdaGrad", "adagrad:0.1", "adagrad:0.01"),
		curve("Adam", "adam:0.01", "adam:0.001"),
		rowByRow(curve("Adam", "adam:0.01", "adam:0.001")),
	)}
	for _, size := range p.Sizes {
		problem, err := p.networkProblem(data, size.Rows)
		if err != nil {
			return e, err
		}
		if e.Cases = append(e.Cases, Case{Problem: problem, Budget: Budget{Passes: size.Network}}); size.Rows >= data.Rows {
			break
		}
	}
	return e, nil
}

// StudyOfS returns the experiment that varies the length of the extrapolated subproblem.
func (p Plan) StudyOfS(data Labelled) (Experiment, error) {
	length := func(formula string, epochs func(k int) float64) Curve {
		c := curve("S = "+formula, "paper")
		c.Entrants[0].Family, c.Entrants[0].Epochs = "paper S="+formula, epochs
		return c
	}
	problem, err := p.networkProblem(data, p.StudyRows)
	return Experiment{
		Name: "study-of-s", Title: "4WD-Catalyst SVRG on " + data.Name + ", with S inner steps for the extrapolated subproblem",
		Seed: p.Seed, Cases: []Case{{Problem: problem, Budget: Budget{math.Inf(1), p.StudyIterations}}},
		Curves: []Curve{
			length("n", func(int) float64 { return 1 }),
			length("n·log(k+1)", func(k int) float64 { return math.Log(float64(k + 1)) }),
			length("2n", func(int) float64 { return 2 }),
			length("5n", func(int) float64 { return 5 }),
		},
	}, err
}

// networkProblem samples and scales rows.
func (p Plan) networkProblem(data Labelled, rows int) (Problem, error) {
	sample, err := data.Sample(rows, p.Seed)
	if err != nil {
		return Problem{}, err
	}
	set := *sample
	set.X = slices.Clone(set.X) // a sample of every row is the set itself
	labels, labelErr := set.Signs(data.Positive)
	scaling, err := dataset.FitScaling(&set, data.Scale)
	if err = cmp.Or(labelErr, err); err == nil {
		err = set.Rescale(scaling)
	}
	if err != nil {
		return Problem{}, fmt.Errorf("%s: %w", data.Name, err)
	}
	return Problem{"network", checksum(set.X, labels), set.Rows, func(ctx context.Context, s Settings) (catalyst.Result, error) {
		net, err := models.NewNetwork[float32](models.TwoLayer(set.Features), s.Seed)
		if err != nil {
			return catalyst.Result{}, err
		}
		model, err := race.NetworkModel(net, models.DefaultBatch, supervised.Rows[float32]{Features: set.X, Labels: labels}, supervised.Rows[float32]{})
		if err != nil {
			return catalyst.Result{}, err
		}
		return model.Minimize(ctx, s)
	}}, nil
}

// Dictionaries returns the dictionary experiments, with SVRG and with SAGA.
func (p Plan) Dictionaries(name string, images []image.Image) ([]Experiment, error) {
	const side = 8
	var cases []Case
	for _, size := range p.Sizes {
		patches, err := models.Patches[float32](images, side, size.Rows, p.Seed)
		if err != nil {
			return nil, err
		}
		fit := func(ctx context.Context, s Settings) (catalyst.Result, error) {
			dictionary, err := models.NewDictionary(models.PaperDictionary(), patches, s.Seed)
			if err != nil {
				return catalyst.Result{}, err
			}
			return dictionary.Fit(ctx, patches, s)
		}
		cases = append(cases, Case{Problem{"dictionary", checksum(patches), size.Rows, fit}, Budget{Passes: size.Dictionary}, size.Catalyst})
	}
	var experiments []Experiment
	for _, method := range []string{"svrg", "saga"} {
		experiments = append(experiments, Experiment{
			Name: "dictionary-" + method, Title: fmt.Sprintf("Dictionary learning with %s on %s", strings.ToUpper(method), name),
			Seed: p.Seed, Cases: cases, Curves: append(incremental(method), curve("SGD", "sgd:100", "sgd:10", "sgd:1")),
		})
	}
	return experiments, nil
}
