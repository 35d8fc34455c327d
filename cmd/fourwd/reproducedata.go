package main

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"os"
	"path/filepath"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/study"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// photographs are looked for in FOURWD_DATA when there is no --images.
var photographs = []string{"camera.png", "astronaut.png", "coffee.png"}

// experiments loads all the data first, so that no missing file ends a long run.
func (a *app) experiments(ctx context.Context, f *reproduceFlags) ([]study.Repetition, error) {
	experiments, err := a.networkExperiments(ctx, f)
	if err != nil || !f.runs(dictionaryPart) {
		return experiments, err
	}
	name, images, err := a.pictures(f)
	if err != nil {
		return nil, err
	}
	dictionaries, err := f.repeat(func(plan study.Plan) ([]study.Experiment, error) { return plan.Dictionaries(name, images) })
	return append(experiments, dictionaries...), err
}

func (a *app) networkExperiments(ctx context.Context, f *reproduceFlags) ([]study.Repetition, error) {
	if !f.runs(networkPart) && !f.runs(studyPart) {
		return nil, nil
	}
	covtype, err := a.labelled(ctx, f.covtype, "", "2", dataset.Standard)
	var alpha study.Labelled
	if err == nil && f.alpha != "" {
		alpha, err = a.labelled(ctx, f.alpha, f.alphaLabels, "1", dataset.Unit)
	} else if err == nil && f.runs(networkPart) {
		a.notef("alpha is left out; --alpha and --alpha-labels name its files")
	}
	if err != nil {
		return nil, err
	}
	return f.repeat(func(plan study.Plan) (experiments []study.Experiment, err error) {
		add := func(e study.Experiment, failure error) {
			experiments, err = append(experiments, e), cmp.Or(err, failure)
		}
		if f.runs(networkPart) {
			add(plan.Network("network-covtype", covtype))
		}
		if f.alpha != "" {
			add(plan.Network("network-alpha", alpha))
		}
		if f.runs(studyPart) {
			add(plan.StudyOfS(covtype))
		}
		return experiments, err
	})
}

// labelled loads a data set. Figures call it by its file's name, whatever it stands in for.
func (a *app) labelled(ctx context.Context, data, labelFile, positive string, scale dataset.Scale) (study.Labelled, error) {
	set, err := load[float32](ctx, a, data, readFlags{header: "auto", options: dataset.Options{LabelFile: labelFile}})
	return study.Labelled{Set: set, Name: filepath.Base(dataName(data)), Positive: positive, Scale: scale}, err
}

// pictures returns the dictionary's images, and what to call them.
func (a *app) pictures(f *reproduceFlags) (name string, images []image.Image, err error) {
	paths := f.images
	if folder := os.Getenv("FOURWD_DATA"); paths == nil && folder != "" {
		for _, file := range photographs {
			if _, err := os.Stat(filepath.Join(folder, file)); err == nil {
				paths = append(paths, filepath.Join(folder, file))
			}
		}
	}
	switch len(paths) {
	case 0:
		a.notef("the dictionary learns from a synthetic picture; --images names real ones")
		return "a synthetic picture", []image.Image{study.DeadLeaves(f.seed)}, nil
	case 1:
		name = filepath.Base(paths[0])
	default:
		name = fmt.Sprintf("%d images", len(paths))
	}
	images, err = dataset.ReadImages(paths...)
	return name, images, err
}

// repeat makes the same experiments from each seed.
func (f *reproduceFlags) repeat(build func(study.Plan) ([]study.Experiment, error)) (repetitions []study.Repetition, err error) {
	for i := range f.seeds {
		experiments, err := build(f.plan(i))
		if err != nil {
			return nil, err
		}
		if i == 0 {
			repetitions = make([]study.Repetition, len(experiments))
		}
		for j, e := range experiments {
			repetitions[j] = append(repetitions[j], e)
		}
	}
	return repetitions, nil
}
