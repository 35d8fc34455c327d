package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
)

// settle decides, once a mixed table is all read, what each of its columns
// holds. It marks as ignored those that cannot be features.
func (t *reader[T]) settle(set *Table[T]) {
	for feature := range t.mixed {
		c, values := &t.mixed[feature], set.Column(feature)
		if c.Kind == Number && c.total > 0 && t.opts.Like == nil && c.place != t.weight && t.holdsCodes(c, values) {
			t.recode(c, values, t.origins[feature])
			t.origins[feature] = 0
		}
		switch {
		case c.Kind != Category && len(c.words) > 0, t.holdsNumbers(c):
			t.Problems.Add(t.strayError(c))
			continue
		case c.Kind == Date:
			t.origins[feature] = t.settleDates(c, values)
		case c.Kind == Category && t.opts.Like != nil:
			t.markNewCategories(c, values)
		case c.Kind == Category:
			c.Categories = texts(c.words)
		}
		if t.opts.Like != nil || t.kept[c.place] || c.place == t.weight {
			continue
		}
		if reason := t.uselessness(c, values, t.origins[feature]); reason != "" {
			t.roles[c.place] = roleIgnored
			t.Notef("%s was left out, since %s; Options.Keep keeps it", t.describe(c.place), reason)
		}
	}
}

// holdsCodes is whether a column that began as numbers is text after all: its
// words are most of it, or many and varied as in ticket numbers, or one of a few
// grades as in 0, 1, 2, 3+.
func (t *reader[T]) holdsCodes(c *mixedColumn, values matrix.Column[T]) bool {
	const fewestGraded = 5
	cells, graded := t.matrix.Rows-c.missing, values.Distinct(FewValues+1) <= FewValues
	return graded && (2*c.total > cells || c.total >= max(fewestGraded*len(c.words), cells/FewValues)) ||
		len(c.words) > FewValues && 10*c.total > cells
}

// holdsNumbers is whether a column that began as text is measurements with a
// word or two, however common, in place of some. It then keeps only those words.
func (t *reader[T]) holdsNumbers(c *mixedColumn) bool {
	const mostWords = 2
	if c.Kind != Category || t.opts.Like != nil || t.categorical[c.place] {
		return false
	}
	words := slices.DeleteFunc(slices.Clone(c.words), func(w word) bool { return cells.IsValue(w.text) })
	if len(words) == 0 || len(words) > mostWords || len(c.words) <= FewValues+mostWords {
		return false
	}
	c.Kind, c.words, c.total = Number, words, 0
	for _, w := range words {
		c.total += w.count
	}
	return true
}

// recode turns a column of numbers and strays into categories.
func (t *reader[T]) recode(c *mixedColumn, values matrix.Column[T], origin float64) {
	const digits = 6 // that float32 keeps of a fraction
	for i := range values.Rows {
		if v := float64(*values.At(i)) + origin; cells.Finite(v) {
			text := cells.FormatNumber(v)
			if v != math.Trunc(v) {
				text = strconv.FormatFloat(v, 'g', digits, 64)
			}
			code, _ := c.code(t.File, text, 0) // digits always decode
			c.strays = append(c.strays, stray{i, code})
		}
	}
	for _, s := range c.strays {
		if *values.At(s.row) = T(math.NaN()); s.code >= 0 {
			*values.At(s.row) = T(s.code)
		}
	}
	c.Kind = Category
}

// settleDates chooses the order of day and month, fills in the column and returns its origin.
func (t *reader[T]) settleDates(c *mixedColumn, values matrix.Column[T]) (start float64) {
	monthFirst, dayFirst := cells.DateOrders(c.dates)
	differ := slices.ContainsFunc(c.dates, func(d cells.Date) bool { return d.Valid() && d.MonthFirst != d.DayFirst })
	switch {
	case !monthFirst && !dayFirst:
		t.Problems.Add(t.Errorf(0, 0, "%s has the day first in some dates and the month in others; write them all alike", t.describe(c.place)))
	case monthFirst != dayFirst:
		c.DayFirst = dayFirst
	case t.opts.DayFirst:
		c.DayFirst = true
	case differ && t.opts.Like == nil && c.dotted:
		c.DayFirst = true
		t.Notef("the dates in %s were read with the day first, as is usual with dots", t.describe(c.place))
	case differ && t.opts.Like == nil:
		t.Notef("the dates in %s were read with the month first; Options.DayFirst changes that", t.describe(c.place))
	}
	if i := slices.IndexFunc(c.dates, cells.Date.Valid); i >= 0 && t.opts.Shift {
		start = c.dates[i].Seconds(c.DayFirst)
	}
	for i, d := range c.dates[:values.Rows] {
		*values.At(i) = T(d.Seconds(c.DayFirst) - start)
	}
	return start
}

func (t *reader[T]) markNewCategories(c *mixedColumn, values matrix.Column[T]) {
	known := len(c.Categories)
	if len(c.words) <= known {
		return
	}
	for i := range values.Rows {
		*values.At(i) = min(*values.At(i), T(known))
	}
	t.Notef("%s has categories that were never seen in training, which count as none of the known ones: %s",
		t.describe(c.place), cells.List(texts(c.words[known:])))
}

// uselessness says why a column is no feature, or is empty if it is one.
func (t *reader[T]) uselessness(c *mixedColumn, values matrix.Column[T], origin float64) string {
	switch {
	case c.missing == values.Rows:
		return "it is empty"
	case c.Kind == Category && !t.categorical[c.place] && (mostlyUnique(len(c.words), c.total) || len(c.words) == maxWords || isProse(texts(c.words))):
		return "it holds free text or identifiers, such as " + cells.Quote(c.words[0].text)
	case c.Kind == Number && t.identifiesRows(c.place, values, origin):
		return "it identifies the rows"
	}
	return ""
}

// isProse is whether there are many texts, most of them sentences.
func isProse(texts []string) bool {
	const sentence = 5 // spaces
	return len(texts) > FewValues && 2*cells.Count(texts, func(text string) bool { return strings.Count(text, " ") >= sentence }) > len(texts)
}

// identifiesRows is whether a column of numbers has an identifier's name and
// hardly a repeat, or comes first in a table with no header and counts the rows.
func (t *reader[T]) identifiesRows(place int, values matrix.Column[T], origin float64) bool {
	const fewestRows = 8
	if values.Rows < fewestRows || len(t.mixed) == 1 {
		return false
	}
	first, counts := float64(*values.At(0))+origin, true
	for i := range values.Rows {
		v := float64(*values.At(i)) + origin
		if v != math.Trunc(v) {
			return false
		}
		if counts = counts && v == first+float64(i); !counts && (t.names == nil || !namesRows(t.names[place])) {
			return false
		}
	}
	switch {
	case t.names == nil:
		return place == 0 && (first == 0 || first == 1)
	case namesRows(t.names[place]):
		return 10*values.Distinct(values.Rows) >= 9*values.Rows
	case strings.HasSuffix(t.keys[place], "id"):
		return true
	}
	t.Notef("%s counts the rows; if it only identifies them, Options.Ignore leaves it out", t.describe(place))
	return false
}
