package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Load reads a file. It is [Read], except that it can size the matrix, or
// refuse it, before it parses the rows.
func Load[T catalyst.Float](path string, opts Options) (*Set[T], error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return read[T](file, file, path, opts)
}

// Read reads LIBSVM data or a delimited table, plain or compressed with gzip or
// bzip2. The name stands for the input in errors.
func Read[T catalyst.Float](r io.Reader, name string, opts Options) (*Set[T], error) {
	return read[T](r, nil, name, opts)
}

// reader holds one file's rows while they are parsed.
type reader[T catalyst.Float] struct {
	*source
	opts   Options
	matrix matrix[T]
	labels *labeler
}

// read parses r. Unless it is nil, again gives the same bytes a second time.
func read[T catalyst.Float](r io.Reader, again io.ReaderAt, name string, opts Options) (*Set[T], error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	opts.ExactLabels = opts.ExactLabels || opts.Like != nil && opts.Like.ExactLabels
	src, err := newSource(r, name, opts.Encoding)
	if err != nil {
		return nil, err
	}
	head, err := src.peek()
	if err != nil {
		return nil, err
	}
	rd := reader[T]{source: src, opts: opts, labels: newLabeler(src, opts)}
	rd.matrix.limit = min(cmp.Or(opts.MaxBytes, DefaultMaxBytes), math.MaxInt)
	if again != nil && src.plain {
		rd.matrix.expected = countRows(again, rd.matrix.limit)
	}
	parse := rd.readTable
	if opts.Separator == 0 && isLIBSVM(head, opts.Like) {
		parse = rd.readLIBSVM
	}
	set, err := parse(head)
	if err != nil {
		return nil, src.blame(err)
	}
	if set.Labels, err = rd.finishLabels(set.Rows); err != nil {
		return nil, err
	}
	set.Layout.Features, set.Layout.ExactLabels, set.Notes = set.Features, opts.ExactLabels, src.notes
	return set, nil
}

func (r *reader[T]) finishLabels(rows int) ([]string, error) {
	if r.opts.LabelFile == "" {
		return r.labels.finish()
	}
	if r.labels.notation.mark == ',' {
		r.opts.Decimal = ','
	}
	labels, notes, err := loadLabels(r.opts, r.name, rows)
	r.notes = append(r.notes, notes...)
	return labels, err
}

func (o Options) check() error {
	switch {
	case o.Label != "" && o.LabelFile != "", o.NoLabel && o.Label+o.LabelFile != "":
		return errors.New("use only one of Options.Label, Options.LabelFile and Options.NoLabel")
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return fmt.Errorf("the decimal mark (Options.Decimal) must be a point or a comma, not %q", o.Decimal)
	case o.Separator != 0 && !strings.ContainsRune("\t ,;|:!$%&*/=@\\^_~", o.Separator):
		return fmt.Errorf("%q cannot separate numbers (Options.Separator)", o.Separator)
	case o.MaxBytes < 0:
		return errors.New("the memory limit (Options.MaxBytes) is negative")
	case o.Like != nil && (o.Like.Features < 1 || o.Like.Names != nil && len(o.Like.Names) != o.Like.Features):
		return errors.New("the layout in Options.Like is not that of a set that was read")
	}
	return nil
}
