package table

import (
	"slices"
	"strings"
	"unicode"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

// A glimpse is what the head of a table shows of one column.
type glimpse struct {
	kind    string   // of most of its cells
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
	if 2*cells.Count(g.cells, func(cell string) bool { return cells.IsValue(cells.BareNumber(cell)) }) < len(g.cells) {
		if g.kind = Category; 2*cells.Count(g.cells, func(cell string) bool { return cells.ParseDate(cell).Valid() }) > len(g.cells) {
			g.kind = Date
		}
	}
	return g
}

func (g glimpse) distinct() int { return len(slices.Compact(slices.Sorted(slices.Values(g.cells)))) }

// FewValues is the most values that a column can have and still plainly be classes or grades.
const FewValues = 20

// mostlyUnique is whether text has too many different values to be categories.
func mostlyUnique(distinct, cells int) bool {
	const fewest = 4
	return distinct == cells && cells >= fewest || distinct > FewValues && 2*distinct > cells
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
	return slices.Contains([]string{"year", "month", "day", "date", "timestamp"}, cells.NameKey(name))
}
