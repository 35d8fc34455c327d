package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

// listed is how many names or classes a result for people shows.
const listed = 30

// inspection is the result of inspect.
type inspection struct {
	dataset.Layout
	Rows    int            `json:"rows"`
	Task    models.Task    `json:"task,omitempty"`
	Classes map[string]int `json:"classes"`
	Means   []float64      `json:"means"`
}

func (a *app) inspectCommand() *cobra.Command {
	var f readFlags
	cmd := &cobra.Command{
		Use:     "inspect DATA",
		Short:   "Say how a file is read",
		Long:    "Say how a file is read: its format, rows, features, label column and classes.\n\n" + dataHelp,
		Example: "  fourwd inspect wine.csv\n  fourwd inspect alpha_train.dat --label-file alpha_train.lab --json",
		Args:    arguments(1, "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			set, err := load[float64](cmd.Context(), a, args[0], f)
			if err != nil {
				return err
			}
			return a.inspect(set, f.options.LabelFile)
		},
	}
	cmd.Flags().SortFlags = false
	f.register(cmd)
	cmd.Flags().BoolVar(&f.options.NoLabel, "no-label", false, "read every column as a feature")
	return cmd
}

func (a *app) inspect(set *dataset.Set[float64], labelFile string) error {
	means, err := set.Means()
	if err != nil {
		return err
	}
	result := inspection{Layout: set.Layout, Rows: set.Rows, Classes: classCounts(set.Labels), Means: means}
	classes := set.Classes()
	if len(classes) == 1 {
		a.notef("every row has the label %q, and training needs more than a single class", classes[0])
	} else if len(classes) > 1 {
		result.Task = guessTask(classes, set.Rows)
	}
	if result.Task == models.Multiclass {
		a.noteLoneRows(result.Classes, classes)
	}
	if a.json {
		return a.printJSON(result)
	}
	return printFields(a.stdout, result.fields(classes, labelFile))
}

func (r inspection) fields(classes []string, labelFile string) []field {
	format, label := r.Format, describeLabel(r.Layout)
	switch {
	case r.ZeroBased:
		format += ", indices from 0"
	case r.Format == "libsvm":
		format += ", indices from 1"
	case r.Names == nil:
		format += ", no header"
	default:
		format += ", with a header"
	}
	switch {
	case labelFile != "":
		label = "in " + labelFile
	case len(classes) == 0:
		label = "none"
	case r.Format == "libsvm":
		label = "first on each line"
	}
	fields := []field{{"format", format}, {"rows", fmt.Sprint(r.Rows)}, {"features", fmt.Sprint(r.Features)}}
	if r.Names != nil {
		fields = append(fields, field{"names", abridge(r.Names)})
	}
	if r.Ignored != nil {
		fields = append(fields, field{"ignored columns", strings.Trim(fmt.Sprint(r.Ignored), "[]")})
	}
	fields = append(fields, field{"label", label})
	if r.Task != "" {
		fields = append(fields, field{"task", string(r.Task)})
	}
	if r.Task == models.Regression {
		return append(fields, field{"values", fmt.Sprintf("%d, from %s to %s", len(classes), classes[0], classes[len(classes)-1])})
	}
	fields = append(fields, field{"classes", fmt.Sprint(len(classes))})
	for _, class := range classes[:min(len(classes), listed)] {
		count := r.Classes[class]
		fields = append(fields, field{"  " + class + " ", fmt.Sprintf("%d (%.1f%%)", count, 100*float64(count)/float64(r.Rows))})
	}
	if len(classes) > listed {
		fields = append(fields, field{"  …", fmt.Sprintf("%d more", len(classes)-listed)})
	}
	return fields
}

func abridge(items []string) string {
	if len(items) <= listed {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", abridge(items[:listed]), len(items)-listed)
}

// describeLabel names the label's column, if there is one.
func describeLabel(l dataset.Layout) string {
	switch {
	case l.LabelName != "":
		return fmt.Sprintf("column %d (%s)", l.LabelColumn, l.LabelName)
	case l.LabelColumn > 0:
		return fmt.Sprintf("column %d", l.LabelColumn)
	}
	return ""
}

func classCounts(labels []string) map[string]int {
	counts := map[string]int{}
	for _, label := range labels {
		counts[label]++
	}
	return counts
}
