package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

type predictFlags struct {
	readFlags
	out string
}

// predictResult is what predict prints as JSON. Labels are never altered in it.
type predictResult struct {
	Rows     int      `json:"rows"`
	Accuracy *float64 `json:"accuracy"`
	RMSE     *float64 `json:"rmse"`
	R2       *float64 `json:"r2"`

	Classes       []string    `json:"classes,omitempty"`
	Labels        []string    `json:"labels,omitempty"`
	Probabilities [][]float64 `json:"probabilities,omitempty"`
	Values        []float64   `json:"values,omitempty"`
}

func (a *app) predictCommand() *cobra.Command {
	var f predictFlags
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Apply a saved model to a file",
		Long: "Apply a saved model to a file, and write one line of CSV for each row. If the\n" +
			"file has labels, also report how well the model did.\n\n" + dataHelp,
		Example: "  fourwd predict wine.model new.csv --out predictions.csv",
		Args:    arguments(2, "MODEL", "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.predict(cmd.Context(), args[0], args[1], f)
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&f.out, "out", "", "write the CSV to this `file` (default: standard output)")
	f.register(cmd)
	return cmd
}

func (a *app) predict(ctx context.Context, modelPath, data string, f predictFlags) error {
	if err := checkOutput("--out", f.out, modelPath, data, f.options.LabelFile); err != nil {
		return err
	}
	model, err := predictor.Load(modelPath)
	if err != nil {
		return err
	}
	f.options.Like = &model.Layout
	set, err := load[float64](ctx, a, data, f.readFlags)
	if err != nil {
		return err
	}
	predictions, err := model.Predict(set.X)
	if err != nil {
		return fmt.Errorf("%s: %w", dataName(data), err)
	}
	q, err := a.score(model, predictions, set.Labels, set.Layout.ExactLabels)
	if err != nil {
		return fmt.Errorf("%s: %w", dataName(data), err)
	}
	table := sheet{model.Target.Classes, predictions, set.Labels}
	summary := append([]field{{"rows", fmt.Sprint(set.Rows)}}, q.fields("")...)
	if set.Labels == nil {
		summary = append(summary, field{"labels", "none found, so the predictions are not scored"})
	}
	if f.out != "" {
		if err := atomicfile.Write(f.out, table.writeFile); err != nil {
			return err
		}
	}
	switch {
	case a.json:
		return a.printJSON(newPredictResult(table, q))
	case f.out != "":
		return printFields(a.stdout, summary)
	}
	if err := table.write(a.stdout); err != nil {
		return err
	}
	return printFields(a.stderr, summary)
}

func (a *app) score(model *predictor.Model, predictions []predictor.Prediction, labels []string, exact bool) (quality, error) {
	want, err := truths(model.Target, labels, exact)
	if err != nil {
		return quality{}, err
	}
	answers := make([]float64, len(predictions))
	for i, p := range predictions {
		if answers[i] = p.Value; p.Probabilities != nil {
			answers[i] = float64(slices.Index(model.Target.Classes, p.Label))
		}
	}
	if i := slices.Index(want, -1); i >= 0 && model.Target.Classes != nil {
		a.notef("the model does not know labels such as %q, and their rows count as wrong", labels[i])
	}
	if missing := classCounts(labels)[""]; missing > 0 {
		a.notef("%d of the rows have no label, and are not scored", missing)
	}
	return measure(model.Network.Spec().Task, answers, want), nil
}

func newPredictResult(s sheet, q quality) predictResult {
	r := predictResult{Rows: len(s.predictions), Accuracy: q.accuracy, RMSE: q.rmse, R2: q.r2, Classes: s.classes}
	for _, p := range s.predictions {
		if s.classes == nil {
			r.Values = append(r.Values, p.Value)
		} else {
			r.Labels, r.Probabilities = append(r.Labels, p.Label), append(r.Probabilities, p.Probabilities)
		}
	}
	return r
}
