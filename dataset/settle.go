package dataset

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// settle decides, once a mixed table is all read, what each of its columns
// holds. It marks as ignored those that cannot be features.
func (t *tableReader[T]) settle(set *Set[T]) {
	for feature := range t.mixed {
		c, values := &t.mixed[feature], columnOf(set, feature)
		if c.Kind == Number && c.total > 0 && t.opts.Like == nil && c.place != t.weight && t.holdsCodes(c, values) {
			t.recode(c, values, t.origins[feature])
			t.origins[feature] = 0
		}
		switch {
		case c.Kind != Category && len(c.words) > 0, t.holdsNumbers(c):
			t.problems.add(t.strayError(c))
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
			t.notef("%s was left out, since %s; Options.Keep keeps it", t.describe(c.place), reason)
		}
	}
}

// holdsCodes is whether a column that began as numbers is text after all: its
// words are most of it, or many and varied as in ticket numbers, or one of a few
// grades as in 0, 1, 2, 3+.
func (t *tableReader[T]) holdsCodes(c *mixedColumn, values column[T]) bool {
	const fewestGraded = 5
	cells, graded := t.matrix.rows-c.missing, values.distinct(fewValues+1) <= fewValues
	return graded && (2*c.total > cells || c.total >= max(fewestGraded*len(c.words), cells/fewValues)) ||
		len(c.words) > fewValues && 10*c.total > cells
}

// holdsNumbers is whether a column that began as text is measurements with a
// word or two, however common, in place of some. It then keeps only those words.
func (t *tableReader[T]) holdsNumbers(c *mixedColumn) bool {
	const mostWords = 2
	if c.Kind != Category || t.opts.Like != nil || t.categorical[c.place] {
		return false
	}
	words := slices.DeleteFunc(slices.Clone(c.words), func(w word) bool { return isValue(w.text) })
	if len(words) == 0 || len(words) > mostWords || len(c.words) <= fewValues+mostWords {
		return false
	}
	c.Kind, c.words, c.total = Number, words, 0
	for _, w := range words {
		c.total += w.count
	}
	return true
}

// recode turns a column of numbers and strays into categories.
func (t *tableReader[T]) recode(c *mixedColumn, values column[T], origin float64) {
	const digits = 6 // that float32 keeps of a fraction
	for i := range values.rows {
		if v := float64(*values.at(i)) + origin; finite(v) {
			text := formatNumber(v)
			if v != math.Trunc(v) {
				text = strconv.FormatFloat(v, 'g', digits, 64)
			}
			code, _ := c.code(t.source, text, 0) // digits always decode
			c.strays = append(c.strays, stray{i, code})
		}
	}
	for _, s := range c.strays {
		if *values.at(s.row) = T(nan); s.code >= 0 {
			*values.at(s.row) = T(s.code)
		}
	}
	c.Kind = Category
}

// settleDates chooses the order of day and month, fills in the column and returns its origin.
func (t *tableReader[T]) settleDates(c *mixedColumn, values column[T]) (start float64) {
	monthFirst, dayFirst := dateOrders(c.dates)
	differ := slices.ContainsFunc(c.dates, func(d date) bool { return d.valid() && d.monthFirst != d.dayFirst })
	switch {
	case !monthFirst && !dayFirst:
		t.problems.add(t.errorf(0, 0, "%s has the day first in some dates and the month in others; write them all alike", t.describe(c.place)))
	case monthFirst != dayFirst:
		c.DayFirst = dayFirst
	case t.opts.DayFirst:
		c.DayFirst = true
	case differ && t.opts.Like == nil && c.dotted:
		c.DayFirst = true
		t.notef("the dates in %s were read with the day first, as is usual with dots", t.describe(c.place))
	case differ && t.opts.Like == nil:
		t.notef("the dates in %s were read with the month first; Options.DayFirst changes that", t.describe(c.place))
	}
	if i := slices.IndexFunc(c.dates, date.valid); i >= 0 && t.shifts() {
		start = c.dates[i].seconds(c.DayFirst)
	}
	for i, d := range c.dates[:values.rows] {
		*values.at(i) = T(d.seconds(c.DayFirst) - start)
	}
	return start
}

func (t *tableReader[T]) markNewCategories(c *mixedColumn, values column[T]) {
	known := len(c.Categories)
	if len(c.words) <= known {
		return
	}
	for i := range values.rows {
		*values.at(i) = min(*values.at(i), T(known))
	}
	t.notef("%s has categories that were never seen in training, which count as none of the known ones: %s",
		t.describe(c.place), listOf(texts(c.words[known:])))
}

// uselessness says why a column is no feature, or is empty if it is one.
func (t *tableReader[T]) uselessness(c *mixedColumn, values column[T], origin float64) string {
	switch {
	case c.missing == values.rows:
		return "it is empty"
	case c.Kind == Category && !t.categorical[c.place] && (mostlyUnique(len(c.words), c.total) || len(c.words) == maxWords || isProse(texts(c.words))):
		return "it holds free text or identifiers, such as " + quote(c.words[0].text)
	case c.Kind == Number && t.identifiesRows(c.place, values, origin):
		return "it identifies the rows"
	}
	return ""
}

// isProse is whether there are many texts, most of them sentences.
func isProse(texts []string) bool {
	const sentence = 5 // spaces
	return len(texts) > fewValues && 2*countFunc(texts, func(text string) bool { return strings.Count(text, " ") >= sentence }) > len(texts)
}

// identifiesRows is whether a column of numbers has an identifier's name and
// hardly a repeat, or comes first in a table with no header and counts the rows.
func (t *tableReader[T]) identifiesRows(place int, values column[T], origin float64) bool {
	const fewestRows = 8
	if values.rows < fewestRows || len(t.mixed) == 1 {
		return false
	}
	first, counts := float64(*values.at(0))+origin, true
	for i := range values.rows {
		v := float64(*values.at(i)) + origin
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
		return 10*values.distinct(values.rows) >= 9*values.rows
	case strings.HasSuffix(t.keys[place], "id"):
		return true
	}
	t.notef("%s counts the rows; if it only identifies them, Options.Ignore leaves it out", t.describe(place))
	return false
}
