// Package table reads delimited text. The head of a file gives its separator, shape
// and header, and then each column's role; the whole file settles what a column holds.
package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/labels"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
)

// reader parses the rows of a delimited table.
type reader[T catalyst.Float] struct {
	*source.File
	opts   Options
	matrix *matrix.Builder[T]
	labels *labels.Collector
	*columns
	numbers     *cells.Notation
	labelColumn int // from 1, or 0
	row         []T

	mixed   []mixedColumn // by feature; nil unless text, dates and missing cells are read
	origins []float64     // by feature
	plain   bool          // every feature is a number
}

// Read parses a file with that head. The rows pass through m, and their labels go to found.
func Read[T catalyst.Float](src *source.File, head []source.Line, opts Options, m *matrix.Builder[T], found *labels.Collector) (*Table[T], error) {
	sh, err := detectShape(src, head, opts)
	if err != nil {
		return nil, err
	}
	cols, err := assignColumns(src, sh, opts)
	if err != nil {
		return nil, err
	}
	features := cols.features()
	if err := m.Reserve(features); err != nil {
		return nil, src.At(0, 0, err)
	}
	defer m.Prefault()()
	t := reader[T]{
		File: src, opts: opts, matrix: m, labels: found,
		columns: cols, numbers: &found.Notation, labelColumn: slices.Index(cols.roles, roleLabel) + 1,
		row: make([]T, features), origins: make([]float64, features), plain: true,
	}
	t.numbers.Semicolons = t.separator == ';'
	if opts.Mixed {
		t.openMixed()
	}
	t.learnNotation()
	if t.labelColumn > 0 {
		found.Labels = make([]string, 0, m.Expected)
	}
	for {
		l, err := src.Next()
		if err != nil {
			return nil, err
		}
		if l.Text == nil {
			break
		}
		if l.Number < sh.body[0].line || cells.IsComment(l.Text, sh.separator) {
			continue
		}
		if err := t.addRow(l); err != nil {
			return nil, err
		}
	}
	return t.finish(&Table[T]{Dense: m.Gather(0, features)})
}

func (t *reader[T]) learnNotation() {
	for _, r := range t.body {
		for j, role := range t.roles {
			if role == roleLabel || role >= 0 && t.mixed == nil {
				t.numbers.Learn(r.cell(j))
			}
		}
	}
}

// finish takes from the set the columns that turned out not to be features.
func (t *reader[T]) finish(set *Table[T]) (*Table[T], error) {
	if set.Rows == 0 {
		return nil, t.Problems.Err()
	}
	t.settle(set)
	if t.weight >= 0 {
		t.Problems.Add(t.takeWeights(set))
	}
	kept := t.renumber()
	if len(kept) == 0 {
		t.Problems.Add(t.Errorf(0, 0, "no column is left for features, once identifiers and free text are left out; Options.Keep keeps one"))
	}
	set.Keep(kept)
	set.Layout = t.layout()
	for _, feature := range kept {
		if set.Origins = append(set.Origins, t.origins[feature]); t.mixed != nil {
			set.Layout.Columns = append(set.Layout.Columns, t.mixed[feature].Column)
		}
	}
	return set, nil
}

func (t *reader[T]) takeWeights(set *Table[T]) error {
	values := set.Column(t.roles[t.weight])
	set.Weights, t.roles[t.weight] = make([]float64, set.Rows), roleIgnored
	for i := range set.Weights {
		if set.Weights[i] = float64(*values.At(i)); !(set.Weights[i] >= 0) {
			return t.Errorf(0, 0, "the weight of row %d, in %s, is missing or negative; every row needs one of zero or more", i+1, t.describe(t.weight))
		}
	}
	return nil
}

func (t *reader[T]) addRow(l source.Line) error {
	label, ok := t.scanPlain(l.Text)
	if !ok {
		fields := cells.Split(string(l.Text), t.separator)
		if cells.Filled(fields) == 0 {
			return nil
		}
		if !t.fits(fields) {
			return t.Problems.InRow(t.Errorf(l.Number, 0, "the row has %d cells, and the table has %d columns", len(fields), t.width))
		}
		if err := t.parseCells(fields, l.Number); err != nil {
			return err
		}
		if t.labelColumn > 0 {
			label = []byte(fields[t.labelColumn-1])
		}
	}
	row, err := t.matrix.AddRow(len(t.row))
	if err != nil {
		return t.At(l.Number, 0, err)
	}
	copy(row, t.row)
	if t.labelColumn == 0 {
		return nil
	}
	return t.Problems.InRow(t.labels.Add(label, l.Number, t.labelColumn))
}

// scanPlain is the fast way through a row of ordinary numbers. Any other row it
// leaves to parseCells, which would read this one alike.
func (t *reader[T]) scanPlain(text []byte) (label []byte, ok bool) {
	if !t.plain {
		return nil, false
	}
	separator, mark, row, origins := t.separator, t.numbers.Mark, t.row, t.origins
	if mark == 0 || mark == separator {
		mark = '0' // the digits have taken it, so it matches nothing
	}
	i := 0
	for _, role := range t.roles {
		if i+1 < len(text) && text[i+1] == separator && cells.IsDigit(text[i]) && role >= 0 {
			row[role] = T(float64(text[i]-'0') - origins[role]) // one-hot columns make this the most common cell
			i += 2
			continue
		}
		if i = cells.SkipBlanks(text, i, separator); i >= len(text) {
			return nil, false
		}
		start, end := i, 0
		quoted := text[i] == '"'
		if quoted {
			start++
		}
		switch {
		case role >= 0:
			var v float64
			v, end = cells.ScanNumber(text, start, mark)
			if row[role] = T(v - origins[role]); end == start || !cells.Finite(T(v)) {
				return nil, false
			}
		case quoted:
			end = cells.CellEnd(text, start, '"')
		default:
			end = cells.CellEnd(text, start, separator)
		}
		if role == roleLabel {
			label = text[start:end]
		}
		if i = end; quoted {
			if i == len(text) || text[i] != '"' {
				return nil, false
			}
			i++
		}
		if i < len(text) && text[i] != separator {
			if i, ok = findSeparator(text, i, separator); !ok {
				return nil, false
			}
		}
		i++
	}
	return label, i >= len(text) || !slices.ContainsFunc(text[i:], func(c byte) bool { return c != separator && c != ' ' })
}

// findSeparator passes the blanks at text[i:], which must lead to the separator or the end.
func findSeparator(text []byte, i int, separator byte) (int, bool) {
	next := cells.SkipBlanks(text, i, separator)
	if separator == ' ' {
		return next - 1, next > i
	}
	return next, next == len(text) || text[next] == separator
}

func (t *reader[T]) parseCells(fields []string, line int) error {
	for j, role := range t.roles {
		if role < 0 {
			continue
		}
		var err error
		if t.mixed != nil {
			t.row[role], err = t.parseMixed(role, fields[j], line)
		} else if v, cause := cells.Number[T](t.numbers, fields[j]); cause != nil {
			err = t.At(line, j+1, t.withMend(t.underName(cause, j), j, line))
		} else {
			t.row[role] = T(v)
		}
		if err = t.Problems.InRow(err); err != nil {
			return err
		}
	}
	return nil
}

// underName adds the name of column j, if it has one, to an error in it.
func (c *columns) underName(err error, j int) error {
	if c.names == nil {
		return err
	}
	return fmt.Errorf("under %s, %w", cells.Quote(c.names[j]), err)
}

// withMend adds the likely mend to an error in column j.
func (t *reader[T]) withMend(err error, j, line int) error {
	switch {
	case !errors.Is(err, cells.ErrNotNumber):
		return err
	case !t.numeric[j] || !slices.ContainsFunc(t.body, func(r record) bool { return cells.IsValue(r.cell(j)) }):
		mend := "encode the column as numbers, leave it out with Options.Ignore, or make it the label with Options.Label"
		if t.labelColumn > 0 {
			mend += ", in place of " + t.describe(t.labelColumn-1)
		}
		return fmt.Errorf("%w; %s", err, mend)
	case t.names == nil && line == t.body[0].line:
		return fmt.Errorf("%w; mend the cell, or use Options.Header if this line names the columns", err)
	}
	return fmt.Errorf("%w; mend the cell or remove the row", err)
}
