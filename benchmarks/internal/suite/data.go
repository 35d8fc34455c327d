package suite

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Rows are features with labels in the form that [models.Network.Data] takes.
type Rows struct{ Features, Labels []float32 }

// Data is a problem, loaded.
type Data struct {
	Problem
	Spec           models.NetworkSpec
	Train, Holdout Rows
}

// Loader reads each file once.
type Loader map[string]*dataset.Set[float32]

// Load prepares a problem. Its rows are the same on every call.
func (l Loader) Load(p Problem) *Data {
	if l[p.File] == nil {
		l[p.File] = Read[float32](p.File, "")
	}
	all := l[p.File]
	set := *bench.Must(all.Sample(p.Rows+p.Rows/4, 1))
	set.X, set.Labels = slices.Clone(set.X), slices.Clone(set.Labels)
	train, holdout := &set, &dataset.Set[float32]{}
	if set.Rows != p.Rows {
		var err error
		train, holdout, err = set.Split((float64(set.Rows-p.Rows)+0.5)/float64(set.Rows), 1)
		bench.Check(err)
	}
	scaling := bench.Must(dataset.FitScaling(train, p.Scale))
	classes := all.Classes()
	d := &Data{Problem: p, Spec: p.spec(set.Features, len(classes))}
	if d.Train = p.rows(train, scaling, classes); holdout.Rows > 0 {
		d.Holdout = p.rows(holdout, scaling, classes)
	}
	return d
}

func (p Problem) spec(features, classes int) models.NetworkSpec {
	spec := models.TwoLayer(features)
	if p.Classes {
		spec.Task, spec.Outputs = models.Multiclass, classes
	} else if p.Positive == "" {
		spec.Task, spec.Bias = models.Regression, true
	}
	return spec
}

func (p Problem) rows(set *dataset.Set[float32], scaling dataset.Scaling, classes []string) Rows {
	bench.Check(set.Rescale(scaling))
	rows := Rows{Features: set.X}
	switch {
	case p.Positive != "":
		rows.Labels = bench.Must(set.Signs(p.Positive))
	case p.Classes:
		for _, label := range set.Labels {
			rows.Labels = append(rows.Labels, float32(slices.Index(classes, label)))
		}
	default:
		rows.Labels = bench.Must(set.NumericLabels())
	}
	return rows
}

// Accuracy returns the share of held-out rows that a binary classifier gets right.
func (d *Data) Accuracy(net *models.Network[float32]) float64 {
	right := 0
	for i, p := range bench.Must(net.Predict(d.Holdout.Features)) {
		if (p >= 0.5) == (d.Holdout.Labels[i] > 0) {
			right++
		}
	}
	return float64(right) / float64(len(d.Holdout.Labels))
}
