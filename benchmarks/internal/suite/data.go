package suite

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Path returns the path of a file in the data folder, which FOURWD_DATA names.
func Path(file string) (string, error) {
	folder := os.Getenv("FOURWD_DATA")
	if folder == "" {
		return "", errors.New("set FOURWD_DATA to the folder that holds " + file)
	}
	return filepath.Join(folder, file), nil
}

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
func (l Loader) Load(p Problem) (*Data, error) {
	all, err := l.read(p)
	if err != nil {
		return nil, err
	}
	sample, err := all.Sample(p.Rows+p.Rows/4, 1)
	if err != nil {
		return nil, err
	}
	set := *sample
	set.X, set.Labels = slices.Clone(set.X), slices.Clone(set.Labels)
	train, holdout, err := set.Split((float64(set.Rows-p.Rows)+0.5)/float64(set.Rows), 1)
	if set.Rows == p.Rows {
		train, holdout, err = &set, &dataset.Set[float32]{Features: set.Features}, nil
	}
	if err != nil {
		return nil, err
	}
	scaling, err := dataset.FitScaling(train, p.Scale)
	if err != nil {
		return nil, err
	}
	classes := all.Classes()
	d := &Data{Problem: p, Spec: p.spec(set.Features, len(classes))}
	if d.Train, err = p.rows(train, scaling, classes); err == nil && holdout.Rows > 0 {
		d.Holdout, err = p.rows(holdout, scaling, classes)
	}
	return d, err
}

func (l Loader) read(p Problem) (*dataset.Set[float32], error) {
	if set, ok := l[p.File]; ok {
		return set, nil
	}
	path, err := Path(p.File)
	if err != nil {
		return nil, err
	}
	var options dataset.Options
	if p.LabelFile != "" {
		options.LabelFile = filepath.Join(filepath.Dir(path), p.LabelFile)
	}
	set, err := dataset.Load[float32](path, options)
	if err == nil {
		l[p.File] = set
	}
	return set, err
}

func (p Problem) spec(features, classes int) models.NetworkSpec {
	spec := models.TwoLayer(features)
	if p.Hidden != nil {
		spec = models.MLP(models.Binary, features, p.Hidden, 1)
	}
	if p.Classes {
		spec.Task, spec.Outputs = models.Multiclass, classes
	} else if p.Positive == "" {
		spec.Task, spec.Bias = models.Regression, true
	}
	return spec
}

func (p Problem) rows(set *dataset.Set[float32], scaling dataset.Scaling, classes []string) (Rows, error) {
	err := set.Rescale(scaling)
	rows := Rows{Features: set.X}
	switch {
	case err != nil:
	case p.Positive != "":
		rows.Labels, err = set.Signs(p.Positive)
	case p.Classes:
		for _, label := range set.Labels {
			rows.Labels = append(rows.Labels, float32(slices.Index(classes, label)))
		}
	default:
		rows.Labels, err = set.NumericLabels()
	}
	return rows, err
}

// Accuracy returns the share of held-out rows that net gets right. A regression
// is right when it rounds to the label.
func (d *Data) Accuracy(net *models.Network[float32]) (float64, error) {
	outputs, err := net.Predict(d.Holdout.Features)
	if err != nil {
		return 0, err
	}
	right, width := 0, d.Spec.Outputs
	for i, label := range d.Holdout.Labels {
		out := outputs[i*width : (i+1)*width]
		guess := math.Round(float64(out[0]))
		switch d.Spec.Task {
		case models.Binary:
			guess = 2*guess - 1
		case models.Multiclass:
			guess = float64(slices.Index(out, slices.Max(out)))
		}
		if guess == float64(label) {
			right++
		}
	}
	return float64(right) / float64(len(d.Holdout.Labels)), nil
}
