package dataset

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// Kind is what a column holds.
type Kind string

// The kinds, and how [Set.X] holds a cell of each. A missing cell is NaN.
const (
	Number   Kind = "number"
	Category Kind = "category" // its index in Categories, or their count for a new one
	Date     Kind = "date"     // seconds since 1970 in UTC, or since midnight for a time alone
)

// Column describes a feature that was read under [Options.Mixed].
type Column struct {
	Kind Kind `json:"kind"`

	// Categories are in the order of their first rows.
	Categories []string `json:"categories,omitempty"`

	// DayFirst is whether the date 01/02/2024 is in February.
	DayFirst bool `json:"day_first,omitempty"`
}

var nan = math.NaN()

// A glimpse is what the head of a table shows of one column.
type glimpse struct {
	kind    Kind     // of most of its cells
	cells   []string // those that are not missing
	missing int
}

func (sh *shape) glimpse(j int, absent func(string) bool) glimpse {
	g := glimpse{kind: Number}
	for _, r := range sh.body {
		if cell := r.cell(j); absent(cell) {
			g.missing++
		} else {
			g.cells = append(g.cells, cell)
		}
	}
	if 2*countFunc(g.cells, func(cell string) bool { return isValue(bareNumber(cell)) }) < len(g.cells) {
		if g.kind = Category; 2*countFunc(g.cells, func(cell string) bool { return parseDate(cell).valid() }) > len(g.cells) {
			g.kind = Date
		}
	}
	return g
}

func (g glimpse) distinct() int { return len(slices.Compact(slices.Sorted(slices.Values(g.cells)))) }

// fewValues is the most values that a column can have and still plainly be classes or grades.
const fewValues = 20

// mostlyUnique is whether text has too many different values to be categories.
func mostlyUnique(distinct, cells int) bool {
	const fewest = 4
	return distinct == cells && cells >= fewest || distinct > fewValues && 2*distinct > cells
}

// nameWords cuts a column's name into lower-case words: "PassengerId" has two.
func nameWords(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && r != '#' })
}

// namesRows is whether a column's name is one that identifiers have.
func namesRows(name string) bool {
	words := nameWords(name)
	last := []string{"id", "uid", "uuid", "guid", "idx", "key", "no", "nr", "number", "row", "rowid", "rownames", "serial", "record", "#"}
	return len(words) > 0 && (words[0] == "id" || slices.Contains(last, words[len(words)-1]) || slices.Equal(words, []string{"index"}))
}

// namesTime is whether a column's name says when a row was taken.
func namesTime(name string) bool {
	return slices.Contains([]string{"year", "month", "day", "date", "timestamp"}, nameKey(name))
}

// origin returns what to subtract from a column so that float32 keeps the
// differences between its values: their median, if it dwarfs their spread.
func origin(values []float64) float64 {
	const dwarfs = 256 // which would cost 8 of the 24 bits
	if values = slices.DeleteFunc(values, func(v float64) bool { return !finite(v) }); len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	n := len(values)
	if median := values[n/2]; math.Abs(median) > dwarfs*(values[3*n/4]-values[n/4]) {
		return median
	}
	return 0
}
