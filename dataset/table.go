package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/memory"
)

// tableReader parses the rows of a delimited table.
type tableReader[T catalyst.Float] struct {
	*reader[T]
	*columns
	numbers     *notation
	labelColumn int // from 1, or 0
	row         []T

	mixed   []mixedColumn // by feature; nil unless text, dates and missing cells are read
	origins []float64     // by feature
	plain   bool          // every feature is a number
}

func (r *reader[T]) readTable(head []line) (*Set[T], error) {
	sh, err := r.detectShape(head, r.opts)
	if err != nil {
		return nil, err
	}
	cols, err := r.assignColumns(sh, r.opts)
	if err != nil {
		return nil, err
	}
	features := cols.features()
	if err := r.matrix.reserve(features); err != nil {
		return nil, &Error{File: r.name, Err: err}
	}
	defer prefault(memory.Bytes(r.matrix.free))()
	t := tableReader[T]{
		reader: r, columns: cols, numbers: &r.labels.notation, labelColumn: slices.Index(cols.roles, roleLabel) + 1,
		row: make([]T, features), origins: make([]float64, features), plain: true,
	}
	t.numbers.semicolons = t.separator == ';'
	if r.opts.mixed() {
		t.openMixed()
	}
	t.learnNotation()
	if t.labelColumn > 0 {
		r.labels.labels = make([]string, 0, r.matrix.expected)
	}
	for {
		l, err := r.next()
		if err != nil {
			return nil, err
		}
		if l.text == nil {
			break
		}
		if l.number < sh.body[0].line || isComment(l.text, sh.separator) {
			continue
		}
		if err := t.addRow(l); err != nil {
			return nil, err
		}
	}
	return t.finish(r.matrix.gather(0, features))
}

func (t *tableReader[T]) learnNotation() {
	for _, r := range t.body {
		for j, role := range t.roles {
			if role == roleLabel || role >= 0 && t.mixed == nil {
				t.numbers.learn(r.cell(j))
			}
		}
	}
}

// finish takes from the set the columns that turned out not to be features.
func (t *tableReader[T]) finish(set *Set[T]) (*Set[T], error) {
	if set.Rows == 0 {
		return nil, t.problems.err(t.name)
	}
	t.settle(set)
	if t.weight >= 0 {
		t.problems.add(t.takeWeights(set))
	}
	kept := t.renumber()
	if len(kept) == 0 {
		t.problems.add(t.errorf(0, 0, "no column is left for features, once identifiers and free text are left out; Options.Keep keeps one"))
	}
	set.keepFeatures(kept)
	set.Layout = t.layout()
	for _, feature := range kept {
		if set.Origins = append(set.Origins, t.origins[feature]); t.mixed != nil {
			set.Layout.Columns, set.Layout.Missing = append(set.Layout.Columns, t.mixed[feature].Column), t.opts.Missing
		}
	}
	return set, nil
}

func (t *tableReader[T]) takeWeights(set *Set[T]) error {
	values := columnOf(set, t.roles[t.weight])
	set.Weights, t.roles[t.weight] = make([]float64, set.Rows), roleIgnored
	for i := range set.Weights {
		if set.Weights[i] = float64(*values.at(i)); !(set.Weights[i] >= 0) {
			return t.errorf(0, 0, "the weight of row %d, in %s, is missing or negative; every row needs one of zero or more", i+1, t.describe(t.weight))
		}
	}
	return nil
}

func (t *tableReader[T]) addRow(l line) error {
	label, ok := t.scanPlain(l.text)
	if !ok {
		cells := splitCells(string(l.text), t.separator)
		if filled(cells) == 0 {
			return nil
		}
		if !t.fits(cells) {
			return t.problems.inRow(t.errorf(l.number, 0, "the row has %d cells, and the table has %d columns", len(cells), t.width))
		}
		if err := t.parseCells(cells, l.number); err != nil {
			return err
		}
		if t.labelColumn > 0 {
			label = []byte(cells[t.labelColumn-1])
		}
	}
	row, err := t.matrix.addRow(len(t.row))
	if err != nil {
		return &Error{File: t.name, Line: l.number, Err: err}
	}
	copy(row, t.row)
	if t.labelColumn == 0 {
		return nil
	}
	return t.problems.inRow(t.labels.add(label, l.number, t.labelColumn))
}

// scanPlain is the fast way through a row of ordinary numbers. Any other row it
// leaves to parseCells, which would read this one alike.
func (t *tableReader[T]) scanPlain(text []byte) (label []byte, ok bool) {
	if !t.plain {
		return nil, false
	}
	separator, mark, row, origins := t.separator, t.numbers.mark, t.row, t.origins
	if mark == 0 || mark == separator {
		mark = '0' // the digits have taken it, so it matches nothing
	}
	i := 0
	for _, role := range t.roles {
		if i+1 < len(text) && text[i+1] == separator && isDigit(text[i]) && role >= 0 {
			row[role] = T(float64(text[i]-'0') - origins[role]) // one-hot columns make this the most common cell
			i += 2
			continue
		}
		if i = skipBlanks(text, i, separator); i >= len(text) {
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
			v, end = scanNumber(text, start, mark)
			if row[role] = T(v - origins[role]); end == start || !finite(T(v)) {
				return nil, false
			}
		case quoted:
			end = cellEnd(text, start, '"')
		default:
			end = cellEnd(text, start, separator)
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
	next := skipBlanks(text, i, separator)
	if separator == ' ' {
		return next - 1, next > i
	}
	return next, next == len(text) || text[next] == separator
}

func (t *tableReader[T]) parseCells(cells []string, line int) error {
	for j, role := range t.roles {
		if role < 0 {
			continue
		}
		var err error
		if t.mixed != nil {
			t.row[role], err = t.parseMixed(role, cells[j], line)
		} else if v, cause := number[T](t.numbers, cells[j]); cause != nil {
			err = &Error{t.name, line, j + 1, t.withMend(t.underName(cause, j), j, line)}
		} else {
			t.row[role] = T(v)
		}
		if err = t.problems.inRow(err); err != nil {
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
	return fmt.Errorf("under %s, %w", quote(c.names[j]), err)
}

// withMend adds the likely mend to an error in column j.
func (t *tableReader[T]) withMend(err error, j, line int) error {
	switch {
	case !errors.Is(err, errNotNumber):
		return err
	case !t.numeric[j] || !slices.ContainsFunc(t.body, func(r record) bool { return isValue(r.cell(j)) }):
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
