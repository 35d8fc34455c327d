package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
)

// maxWords bounds the texts that one column remembers. More are never categories.
const maxWords = 1 << 16

// A word is a text in a column, under all its spellings.
type word struct {
	text        string
	count, line int
}

// vocabulary numbers a column's words.
type vocabulary struct {
	words  []word
	byCell map[string]int // as the file writes them
	byKey  map[string]int // as labelKey does
	total  int            // cells
}

// code counts a cell and returns its word's index, or -1 if there is no room for it.
func (v *vocabulary) code(src *source.File, cell string, line int) (int, error) {
	v.total++
	code, known := v.byCell[cell]
	if !known {
		if len(v.words) == maxWords {
			return -1, nil
		}
		text, err := src.CleanText(cell, line)
		if err != nil {
			return -1, err
		}
		code = v.define(text, line)
		v.byCell[string([]byte(cell))] = code // a copy, or the key would keep its whole line
	}
	v.words[code].count++
	return code, nil
}

func (v *vocabulary) define(text string, line int) int {
	if v.byKey == nil {
		v.byCell, v.byKey = map[string]int{}, map[string]int{}
	}
	key := cells.LabelKey(text)
	code, known := v.byKey[key]
	if !known {
		code, v.byKey[key] = len(v.words), len(v.words)
		v.words = append(v.words, word{text: text, line: line})
	}
	return code
}

// mixedColumn parses one feature under Options.Mixed. Its Kind is that of the
// head, or of the training file, until the whole file is in.
type mixedColumn struct {
	Column
	vocabulary
	place int // in the table, from 0

	missing int
	strays  []stray      // the words among numbers or dates
	dates   []cells.Date // by row; the matrix gets them once the order is known
	dotted  bool         // the head's dates are like 13.02.2024
}

// A stray is where a word of the vocabulary stands.
type stray struct{ row, code int }

// openMixed gives each feature its parser.
func (t *reader[T]) openMixed() {
	t.mixed = make([]mixedColumn, len(t.row))
	for j, role := range t.roles {
		if role < 0 {
			continue
		}
		c, head := &t.mixed[role], t.glimpse(j, t.opts.absent)
		switch c.place, c.Kind = j, head.kind; {
		case t.opts.Like != nil:
			c.Column = t.opts.Like.Columns[role]
			for _, category := range c.Categories {
				c.define(category, 0)
			}
		case j == t.weight:
			c.Kind = Number
		case t.categorical[j]:
			c.Kind = Category
		}
		c.dotted = c.Kind == Date && slices.ContainsFunc(head.cells, cells.DottedDate.MatchString)
		if t.plain = t.plain && c.Kind == Number && !slices.ContainsFunc(t.opts.Missing, cells.IsValue); c.Kind != Number {
			continue
		}
		values := make([]float64, len(head.cells))
		for _, cell := range head.cells {
			t.numbers.Learn(cells.BareNumber(cell))
		}
		if !t.opts.Shift || j == t.weight {
			continue
		}
		for i, cell := range head.cells {
			numbers := *t.numbers // which must learn nothing out of turn
			if v, err := numbers.Parse(cells.BareNumber(cell)); err == nil {
				values[i] = v
			}
		}
		t.origins[role] = cells.Origin(values)
	}
}

// parseMixed reads a cell of a feature.
func (t *reader[T]) parseMixed(feature int, cell string, line int) (T, error) {
	c, row := &t.mixed[feature], t.matrix.Rows
	absent, day := t.opts.absent(cell), cells.NoDate
	if c.Kind == Date {
		if !absent {
			day = cells.ParseDate(cell)
		}
		c.dates = append(c.dates, day)
	}
	switch {
	case absent:
		c.missing++
		return T(math.NaN()), nil
	case day.Valid():
		return 0, nil
	case c.Kind == Number:
		v, err := cells.Number[T](t.numbers, cells.BareNumber(cell))
		if err == nil {
			return T(v - t.origins[feature]), nil
		} else if !errors.Is(err, cells.ErrNotNumber) {
			return 0, t.Errorf(line, c.place+1, "%w", t.underName(err, c.place))
		}
	}
	code, err := c.code(t.File, cell, line)
	if c.Kind != Category {
		c.strays = append(c.strays, stray{row, code})
	} else if code >= 0 {
		return T(code), err
	}
	return T(math.NaN()), err
}

// texts lists words for a message.
func texts(words []word) []string {
	list := make([]string, len(words))
	for i, w := range words {
		list[i] = w.text
	}
	return list
}

// strayError names the words in a column of numbers or dates.
func (t *reader[T]) strayError(c *mixedColumn) error {
	verb, mend := "is not a "+c.Kind, "mend the cells, or use Options.Missing for text that stands for no value"
	if len(c.words) > 1 {
		verb = "are not " + c.Kind + "s"
	}
	if t.opts.Like == nil {
		mend += ", Options.Categorical if the column holds categories, or Options.Ignore"
	}
	err := fmt.Errorf("%s %s (%d of %d cells); %s", cells.List(texts(c.words)), verb, c.total, t.matrix.Rows, mend)
	return t.Errorf(c.words[0].line, c.place+1, "%w", t.underName(err, c.place))
}
