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
	layout := cols.layout()
	if err := r.matrix.reserve(layout.Features); err != nil {
		return nil, &Error{File: r.name, Err: err}
	}
	defer prefault(memory.Bytes(r.matrix.free))()
	t := tableReader[T]{r, cols, &r.labels.notation, layout.LabelColumn, make([]T, layout.Features)}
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
	set := r.matrix.gather(0, layout.Features)
	set.Layout = layout
	return set, nil
}

func (t *tableReader[T]) learnNotation() {
	t.numbers.semicolons = t.separator == ';'
	for _, r := range t.body {
		for j, role := range t.roles {
			if role != roleIgnored {
				t.numbers.learn(r.cell(j))
			}
		}
	}
}

func (t *tableReader[T]) addRow(l line) error {
	label, ok := t.scanPlain(l.text)
	if !ok {
		cells := splitCells(string(l.text), t.separator)
		if filled(cells) == 0 {
			return nil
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
	return t.labels.add(label, l.number, t.labelColumn)
}

// scanPlain is the fast way through a row of ordinary numbers. Any other row it
// leaves to parseCells, which would read this one alike.
func (t *tableReader[T]) scanPlain(text []byte) (label []byte, ok bool) {
	separator, mark, row := t.separator, t.numbers.mark, t.row
	if mark == 0 || mark == separator {
		mark = '0' // the digits have taken it, so it matches nothing
	}
	i := 0
	for _, role := range t.roles {
		if i+1 < len(text) && text[i+1] == separator && isDigit(text[i]) && role >= 0 {
			row[role] = T(text[i] - '0') // one-hot columns make this the most common cell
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
			if row[role] = T(v); end == start || !finite(T(v)) {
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
	if !t.fits(cells) {
		return t.errorf(line, 0, "the row has %d cells, and the table has %d columns", len(cells), t.width)
	}
	for j, role := range t.roles {
		if role < 0 {
			continue
		}
		var err error
		if t.row[role], err = feature[T](t.numbers, cells[j]); err != nil {
			return &Error{t.name, line, j + 1, t.withMend(err, j, line)}
		}
	}
	return nil
}

// withMend adds the column's name to an error in column j, and the likely mend.
func (t *tableReader[T]) withMend(err error, j, line int) error {
	if t.names != nil {
		err = fmt.Errorf("under %s, %w", quote(t.names[j]), err)
	}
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
