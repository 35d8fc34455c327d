package dataset

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/labels"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/libsvm"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
	"github.com/fourwd-catalyst/fourwd/internal/num/precision"
)

// Load reads a file. It is [Read], except that it can size the matrix, or
// refuse it, before it parses the rows.
func Load[T catalyst.Float](path string, opts Options) (*Set[T], error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return readSet[T](file, file, path, opts)
}

// Read reads LIBSVM data, ARFF, IDX or a delimited table, plain or compressed with
// gzip or bzip2. The name stands for the input in errors.
func Read[T catalyst.Float](r io.Reader, name string, opts Options) (*Set[T], error) {
	return readSet[T](r, nil, name, opts)
}

var readers = precision.Both{Single: read[float32], Double: read[float64]}

// readSet is [read] with the errors that the package publishes.
func readSet[T catalyst.Float](r io.Reader, again io.ReaderAt, name string, opts Options) (*Set[T], error) {
	set, err := precision.Pick[func(io.Reader, io.ReaderAt, string, Options) (*Set[T], error)](readers)(r, again, name, opts)
	return set, published(err)
}

// reader holds one file's rows while they are parsed.
type reader[T catalyst.Float] struct {
	*source.File
	opts   Options
	matrix matrix.Builder[T]
	labels *labels.Collector

	declared []string // the columns' kinds, if the text was converted from a format that has types
}

// converted is the text that the command makes of a binary table. An empty kind is detected.
type converted interface{ ColumnKinds() []Kind }

// read parses r. Unless it is nil, again gives the same bytes a second time.
func read[T catalyst.Float](r io.Reader, again io.ReaderAt, name string, opts Options) (*Set[T], error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	opts.ExactLabels = opts.ExactLabels || opts.Like != nil && opts.Like.ExactLabels
	if opts.Like != nil {
		opts.Missing, opts.Faithful = slices.Concat(opts.Like.Missing, opts.Missing), opts.Like.Faithful
	}
	src, err := source.Open(r, name, opts.forSource())
	if err != nil {
		return nil, err
	}
	rd := reader[T]{File: src, opts: opts, matrix: matrix.Builder[T]{Limit: opts.forSource().Limit}}
	if src.IDX {
		return rd.readIDX(again != nil)
	}
	head, err := src.Peek()
	if err != nil {
		return nil, err
	}
	if text, ok := r.(converted); ok {
		for _, kind := range text.ColumnKinds() {
			rd.declared = append(rd.declared, string(kind))
		}
	}
	if src.ARFF != nil {
		rd.opts.Separator, rd.opts.Decimal, rd.opts.Header = ',', '.', new(true)
	}
	rd.labels, src.Problems.Gather = labels.New(src, rd.opts.forLabels()), opts.mixed()
	if again != nil && src.Plain {
		if rd.matrix.Expected = source.CountRows(again, rd.matrix.Limit); src.ARFF != nil {
			rd.matrix.Expected = max(rd.matrix.Expected-len(src.ARFF.Attributes), 0)
		}
	}
	parse := rd.readTable
	if like := opts.Like; rd.opts.Separator == 0 && libsvm.Is(head, like != nil && like.Format == "libsvm" && like.Features > 1) {
		parse = rd.readLIBSVM
	}
	set, err := parse(head)
	if err != nil {
		return nil, src.Blame(err)
	}
	if err := rd.finish(set); err != nil {
		return nil, src.Blame(err)
	}
	return set, nil
}

// finish gives the set its labels and notes, or returns the file's problems.
func (r *reader[T]) finish(set *Set[T]) (err error) {
	if r.opts.LabelFile == "" || r.Problems.Rows == 0 { // a faulty row would upset the count
		set.Labels, err = r.finishLabels(set.Rows)
		r.Problems.Add(err)
	}
	if err := r.Problems.Err(); err != nil {
		return err
	}
	if r.opts.EveryRow && len(set.Unread) == set.Rows {
		return r.Errorf(0, 0, "no row can be read:\n%s", strings.Join(r.Notes, "\n"))
	}
	if r.opts.Like == nil {
		if set.dropUnlabelled(); set.Rows == 0 {
			return r.Errorf(0, 0, "no row has a label; Options.Label names another column")
		} else if set.Unlabelled > 0 {
			r.Notef("dropped %d of the %d rows, which have no label", set.Unlabelled, set.Rows+set.Unlabelled)
		}
	}
	if !slices.ContainsFunc(set.Origins, func(start float64) bool { return start != 0 }) {
		set.Origins = nil
	}
	l := &set.Layout
	l.Features, l.ExactLabels, l.Faithful, set.Notes = set.Features, r.opts.ExactLabels, r.opts.Faithful, r.Notes
	l.NominalLabel, l.NumericLabel = r.labels.Nominal, r.labels.Numeric
	if l.Faithful {
		l.Notation = r.labels.Notation.Example()
	}
	return nil
}

// shifts is whether columns get origins; see [Set.Origins].
func (r *reader[T]) shifts() bool { return r.opts.Mixed && unsafe.Sizeof(T(0)) < unsafe.Sizeof(0.0) }

func (r *reader[T]) finishLabels(rows int) ([]string, error) {
	if r.opts.LabelFile == "" {
		return r.labels.Finish()
	}
	opts := r.opts.forLabels()
	if r.labels != nil && (r.opts.Faithful || r.labels.Notation.Mark == ',') { // the labels are written as the features are
		opts.Notation = r.labels.Notation
		opts.Notation.Given = opts.Notation.Given || opts.Notation.Mark == ','
	}
	found, notes, err := labels.Load(r.opts.LabelFile, r.opts.forSource(), opts, r.Name, rows)
	r.Notes = append(r.Notes, notes...)
	return found, err
}

func (o Options) check() error {
	switch {
	case o.Label != "" && o.LabelFile != "", o.NoLabel && o.Label+o.LabelFile != "":
		return errors.New("use only one of Options.Label, Options.LabelFile and Options.NoLabel")
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return fmt.Errorf("the decimal mark (Options.Decimal) must be a point or a comma, not %q", o.Decimal)
	case o.Separator != 0 && !strings.ContainsRune("\t ,;|:!$%&*/=@\\^_~", o.Separator):
		return fmt.Errorf("%q cannot separate numbers (Options.Separator)", o.Separator)
	case o.Storage < 0 || o.Storage > AutoSparse:
		return errors.New("Options.Storage must be zero, KeepSparse or AutoSparse")
	case o.MaxBytes < 0:
		return errors.New("the memory limit (Options.MaxBytes) is negative")
	case !o.mixed() && (len(o.Categorical)+len(o.Missing) > 0 || o.DayFirst):
		return errors.New("Options.Categorical, Options.Missing and Options.DayFirst do not apply where every feature must be a number")
	case o.Like != nil && o.Weight != "":
		return errors.New("a file read with Options.Like has no use for Options.Weight")
	case o.Like == nil && (o.EveryRow || o.Carry != nil):
		return errors.New("Options.EveryRow and Options.Carry apply only to a file read with Options.Like")
	case o.Like != nil && !o.Like.consistent():
		return errors.New("the layout in Options.Like is not that of a set that was read")
	}
	return nil
}

func (l *Layout) consistent() bool {
	unknown := func(c Column) bool { return c.Kind != Number && c.Kind != Category && c.Kind != Date }
	return l.Features > 0 && new(cells.Notation).Recall(l.Notation) && (l.Names == nil || len(l.Names) == l.Features) &&
		(l.Columns == nil || len(l.Columns) == l.Features && !slices.ContainsFunc(l.Columns, unknown))
}
