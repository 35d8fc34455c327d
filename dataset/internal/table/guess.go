package table

import (
	"slices"
	"strings"
)

// guessLabel follows the rule at dataset.Options.Label.
func (c *columns) guessLabel(opts Options) {
	open := c.having(roleOpen)
	if len(open) == 0 {
		return
	}
	last := open[len(open)-1]
	guess, likely := firstFound(c.named("label"), c.named("class"), c.named("target")), []int(nil)
	switch {
	case guess > open[0] && guess < last && opts.Mixed && c.src.ARFF == nil: // such as a class of travel
		_, likely = c.guessMixedLabel(open, opts)
	case guess >= 0:
	case c.src.ARFF != nil:
		guess = last
	case opts.Mixed:
		guess, likely = c.guessMixedLabel(open, opts)
	default:
		guess = firstFound(only(slices.DeleteFunc(open, func(j int) bool { return c.numeric[j] })), c.namedY())
	}
	var reason string
	if guess < 0 {
		guess, reason = last, " because it comes last"
	}
	if c.roles[guess] = roleLabel; guess != last || reason != "" || likely != nil {
		c.src.Notef("%s was taken for the label%s; Options.Label names another%s", c.describe(guess), reason, c.alternatives(likely, guess))
	}
}

func firstFound(columns ...int) int {
	if i := slices.IndexFunc(columns, func(j int) bool { return j >= 0 }); i >= 0 {
		return columns[i]
	}
	return -1
}

func only(columns []int) int {
	if len(columns) != 1 {
		return -1
	}
	return columns[0]
}

// namedY returns the column named y, unless it is a coordinate, or -1.
func (c *columns) namedY() int {
	if c.named("x") >= 0 {
		return -1
	}
	return c.named("y")
}

// guessMixedLabel returns its guess, or -1 for the last column, and the columns
// that could well be the label.
func (c *columns) guessMixedLabel(open []int, opts Options) (guess int, likely []int) {
	heads, end := map[int]glimpse{}, open[len(open)-1]
	var possible, worded []int // not dates, identifiers or free text
	dated := false
	for _, j := range open {
		g := c.glimpse(j, opts.absent)
		dated = dated || g.kind == Date
		unique := g.kind == Category && mostlyUnique(g.distinct(), len(g.cells)) && (j != end || isProse(g.cells) || len(open) > 2 && !c.mayBeManyClasses(g))
		if unique || g.kind == Date || len(g.cells) == 0 || c.names != nil && (namesRows(c.names[j]) || namesTime(c.names[j])) {
			continue
		}
		if heads[j], possible = g, append(possible, j); g.kind == Category {
			worded = append(worded, j)
		}
	}
	if len(possible) == 0 {
		return -1, nil
	}
	first, last := possible[0], possible[len(possible)-1]
	lastNumber := -1
	for _, j := range possible {
		if heads[j].kind == Number {
			lastNumber = j
		}
	}
	likely = slices.DeleteFunc(slices.Clone(possible), func(j int) bool {
		g := heads[j]
		return j != last && j != lastNumber && g.kind != Category && (g.distinct() != 2 || len(g.cells) <= FewValues)
	})
	// Tables keep the label at one end. The last column yields to a first that holds
	// classes and, if it is text and a third is missing, to any that has two values.
	classesFirst := heads[first].distinct() <= 2 || heads[first].kind == Category
	twoValued := slices.IndexFunc(possible, func(j int) bool { return heads[j].missing == 0 && heads[j].distinct() == 2 })
	g := heads[last]
	gappedText := g.missing > 0 && g.kind == Category && g.distinct() > 2
	switch {
	case classesFirst && heads[first].missing == 0 && (last != end || gappedText):
		last = first
	case gappedText && 2*g.missing >= len(g.cells) && twoValued >= 0:
		last = possible[twoValued]
	case last == end:
		last = -1
	}
	if dated { // a log of readings, whose text says where they were taken
		worded = nil
	}
	return firstFound(c.namedY(), c.named("outcome"), only(worded), last), likely
}

// mayBeManyClasses is whether texts that mostly differ in the head may yet repeat,
// as classes do, in the rest of the file.
func (c *columns) mayBeManyClasses(g glimpse) bool {
	const telling = 100 // cells, of which 95% differ only if there are about 1,000 classes or more
	distinct, cells := g.distinct(), len(g.cells)
	hardlyRepeats := cells >= telling && 20*distinct >= 19*cells
	return distinct <= FewValues || !c.src.Short && !hardlyRepeats
}

// alternatives lists the likely columns other than the guess, as the end of a note.
func (c *columns) alternatives(likely []int, guess int) string {
	const shown = 12
	var others []string
	for _, j := range likely {
		if j != guess {
			others = append(others, c.describe(j))
		}
	}
	if len(others) > shown {
		others = slices.Concat(others[:shown/2], []string{"…"}, others[len(others)-shown/2:])
	}
	if others == nil {
		return ""
	}
	return ", such as " + strings.Join(others, ", ")
}
