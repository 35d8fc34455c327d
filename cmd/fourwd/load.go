package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/export"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/atomicfile"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

const dataHelp = `DATA is a CSV, TSV, ARFF, LIBSVM or whitespace table, plain or compressed with
gzip or bzip2; a Parquet or .npy file; "-" for standard input; or "covtype" for
the UCI Covertype set, which is looked for in $FOURWD_DATA and in your cache, and
otherwise downloaded.`

// optionFlags puts the advice in dataset's messages in terms of flags.
var optionFlags = strings.NewReplacer(
	"Options.LabelFile", "--label-file",
	"Options.Label", "--label",
	"Options.NoLabel", "--no-label",
	"Options.ExactLabels", "--exact-labels",
	"Options.Ignore", "--ignore",
	"Options.Weight", "--weight",
	"Options.Categorical", "--categorical",
	"Options.Keep", "--keep",
	"Options.Missing", "--missing",
	"Options.DayFirst", "--day-first",
	"Options.Header", "--header",
	"Options.Separator", "--separator",
	"Options.Decimal", "--decimal",
	"Options.Encoding", "--encoding",
	"Options.MaxBytes", "--max-memory",
)

// readFlags say how to read a file.
type readFlags struct {
	options dataset.Options
	header  string
	strict  bool
}

func (f *readFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	o.MaxBytes = dataset.DefaultMaxBytes
	flags.StringVar(&o.Label, "label", "", "the label's `column`, by name or number from 1 (default: detected)")
	flags.StringVar(&o.LabelFile, "label-file", "", "a second `file` with one label a line")
	flags.StringSliceVar(&o.Ignore, "ignore", nil, "`columns` to leave out, by name or number")
	flags.BoolVar(&o.ExactLabels, "exact-labels", false, "take labels as written: a and A differ, and NA is a class")
	flags.StringSliceVar(&o.Missing, "missing", nil, "`texts` that stand for no value, besides NA, ? and the like")
	flags.BoolVar(&o.DayFirst, "day-first", false, "read 01/02/2024 as a day in February, where no date shows the order")
	flags.Var(oneOf(&f.header, "auto", "yes", "no"), "header", "whether the table names its columns: auto, yes or no")
	flags.Var((*character)(&o.Separator), "separator", "what stands between cells, such as ; or tab (default: detected)")
	flags.Var((*character)(&o.Decimal), "decimal", "the decimal mark, point or comma (default: detected)")
	flags.StringVar(&o.Encoding, "encoding", "", "the file's code `page`, such as windows-1251 (default: detected)")
	flags.Var((*byteSize)(&o.MaxBytes), "max-memory", "refuse data that needs more memory than this")
}

// registerTraining adds the flags that a saved model leaves no room for.
func (f *readFlags) registerTraining(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.StringSliceVar(&o.Categorical, "categorical", nil, "`columns` that hold categories, though they look like numbers or free text")
	flags.StringSliceVar(&o.Keep, "keep", nil, "`columns` to use, though they look like identifiers")
	flags.BoolVar(&f.strict, "strict", false, "refuse text columns and missing cells, and take every number as it is")
}

// largeData is the size, in bytes or in numbers, from which garbage is collected early.
const largeData = 32 << 20

// collectEarly keeps garbage to a tenth of the live memory, where by default it
// may grow as large as the data. It returns the function that undoes that.
func collectEarly() (undo func()) {
	before := debug.SetGCPercent(10)
	return func() { debug.SetGCPercent(before) }
}

// load reads DATA and passes on the reader's notes.
func load[T catalyst.Float](ctx context.Context, a *app, data string, f readFlags) (set *dataset.Set[T], err error) {
	if f.header != "auto" {
		f.options.Header = new(f.header == "yes")
	}
	if _, missing := os.Stat(data); data == "covtype" && (missing != nil || isFolder(data)) {
		if data, err = a.findCovtype(ctx); err != nil {
			return nil, err
		}
	}
	undo := func() {}
	if info, err := os.Stat(data); err != nil || info.Size() > largeData { // a stream may be of any size
		undo = collectEarly()
	}
	switch {
	case data == "-":
		set, err = export.Read[T](a.stdin, dataName(data), f.options)
	case isFolder(data):
		err = fmt.Errorf("%s is a folder; name a file in it", data)
	case modelAt(data) != nil:
		err = fmt.Errorf("%s is a saved model, not data; use it as in: fourwd predict %[1]s DATA", data)
	default:
		a.showStatus("reading " + data)
		set, err = export.Load[T](data, f.options)
		a.clearLine()
	}
	if undo(); err != nil {
		return nil, err
	}
	if len(set.X) > largeData {
		collectEarly()
	}
	a.notes(set.Notes)
	return set, nil
}

func dataName(data string) string {
	if data == "-" {
		return "standard input"
	}
	return data
}

// modelAt returns the model in a file, or nil if it holds anything else.
func modelAt(path string) *predictor.Model {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	model, _ := predictor.Load(path)
	return model
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (a *app) findCovtype(ctx context.Context) (string, error) {
	path, err := a.covtype.Path(ctx, a.showDownload)
	a.clearLine()
	return path, err
}

// checkOutput fails, before the work is done, if path cannot be written or is
// one of the other files that the command uses.
func checkOutput(flag, path string, others ...string) error {
	if path == "" {
		return nil
	}
	for _, other := range others {
		if other != "" && sameFile(path, other) {
			return usagef("%s would overwrite %s; name another file", flag, other)
		}
	}
	return atomicfile.Check(path)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errors.Join(errA, errB) == nil {
		return os.SameFile(infoA, infoB)
	}
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return errors.Join(errA, errB) == nil && absA == absB
}
