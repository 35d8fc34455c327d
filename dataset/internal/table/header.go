package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
)

// tally counts the numbers and the words that a record has in columns of numbers.
func (sh *shape) tally(r record) (numbers, words int) {
	for j, numeric := range sh.numeric {
		switch cell := r.cell(j); {
		case !numeric || cells.IsMissing(cell):
		case cells.IsValue(cell):
			numbers++
		default:
			words++
		}
	}
	return numbers, words
}

// takeHeader removes the header, and any title above it, from the body.
func takeHeader(s *source.File, sh *shape, want *bool) error {
	at := -1
	if s.ARFF != nil {
		at = 0
	} else if want == nil || *want {
		at = sh.findHeader()
	}
	titles := max(at, 0)
	for at < 0 && titles < len(sh.body)-1 && sh.isTitle(sh.body[titles]) {
		titles++
	}
	skipTitle(s, sh, titles)
	first := sh.body[0]
	switch numbers, words := sh.tally(first); {
	case want == nil && numbers == 0 && words > 0 && !sh.fits(first.cells):
		return headerMismatch(s, first, sh.width)
	case want == nil && at < 0 && sh.isNumbering():
		s.Notef("line %d was taken for a header that numbers the columns; Options.Header overrides that", first.line)
	case at < 0 && (want == nil || !*want):
		return nil
	case !sh.fits(first.cells):
		return headerMismatch(s, first, sh.width)
	}
	sh.names, sh.body = make([]string, sh.width), sh.body[1:]
	for j := range sh.names {
		var err error
		if sh.names[j], err = s.CleanText(first.cells[j], first.line); err != nil {
			return err
		}
	}
	return nil
}

func headerMismatch(s *source.File, header record, width int) error {
	return s.Errorf(header.line, 0, "the header has %d names, and the rows have %d cells", len(header.cells), width)
}

// findHeader returns the index of the fullest record above the data that has
// only words where the data has numbers, or -1.
func (sh *shape) findHeader() int {
	best, most := -1, 0
	for i, r := range sh.body {
		numbers, words := sh.tally(r)
		count := cells.Filled(r.cells)
		if numbers > words && (2*count > sh.width || cells.IsValue(r.cells[0])) {
			break
		}
		if numbers > 0 || words == 0 || !sh.fits(r.cells) || count == 1 && sh.width > 1 {
			continue
		}
		apart := best >= 0 && r.line > sh.body[best].line+1 // as a title often is
		if count > most || count == most && (apart || sh.separator == ' ') {
			best, most = i, count
		}
	}
	return best
}

// isTitle is whether a record above a table with no header is prose.
func (sh *shape) isTitle(r record) bool {
	if cells.IsValue(r.cells[0]) || cells.IsMissing(r.cells[0]) {
		return false
	}
	if sh.separator == ' ' {
		return len(r.cells) != sh.width && 2*cells.Count(r.cells, cells.IsValue) <= len(r.cells)
	}
	return cells.Filled(r.cells) == 1 && sh.numeric[0]
}

// isNumbering recognises the header 0,1,2… that pandas writes for unnamed
// columns, where the rows below show that it is not data.
func (sh *shape) isNumbering() bool {
	const shortest = 3
	first := sh.body[0].cells
	if len(sh.body) < 2 || !sh.fits(first) {
		return false
	}
	first = first[:sh.width]
	if first[0] == "" { // above the index
		first = first[1:]
	}
	if len(first) < shortest {
		return false
	}
	last := len(first) - 1
	for j, cell := range first {
		if cell != strconv.Itoa(j) && (j < last || cells.IsValue(cell)) {
			return false
		}
	}
	if !cells.IsValue(first[last]) && sh.numeric[sh.width-1] {
		return true
	}
	hasFraction := func(cell string) bool { return strings.ContainsAny(cell, ".,") && cells.IsValue(cell) }
	recurs := slices.ContainsFunc(sh.body[1:], func(r record) bool { return r.cell(sh.width-1) == first[last] })
	return slices.ContainsFunc(sh.body[1].cells, hasFraction) && (!recurs || cells.IsValue(first[last]) && last >= shortest)
}

// recurs is whether the cell of record i in column j is in another record too.
func (sh *shape) recurs(i, j int) bool {
	return cells.Count(sh.body, func(r record) bool { return r.cell(j) == sh.body[i].cell(j) }) > 1
}

// isSeries recognises a header such as Kind,1,2,3 or Land,2019,2020: words that
// no row repeats above the text, and a count above the numbers.
func (sh *shape) isSeries() bool {
	const fewestRows = 4
	if len(sh.body) < fewestRows || !sh.fits(sh.body[0].cells) || !slices.Contains(sh.numeric, false) {
		return false
	}
	repeated := true // the text below
	for j, numeric := range sh.numeric {
		if cell := sh.body[0].cells[j]; !numeric && (cells.IsValue(cell) || cells.IsMissing(cell) || cells.ParseDate(cell).Valid() || sh.recurs(0, j)) {
			return false
		}
		repeated = repeated && (numeric || sh.recurs(1, j) && sh.recurs(2, j))
	}
	length := sh.series(sh.body[0])
	return (length > 2 || length == 2 && repeated) && !slices.ContainsFunc(sh.body[1:fewestRows], func(r record) bool { return sh.series(r) > 0 })
}

// series returns how many numbers a record has, if they are whole and count up
// by one from 0, 1 or a year, and otherwise 0.
func (sh *shape) series(r record) (length int) {
	const earliestYear = 1000
	var previous int
	for j, numeric := range sh.numeric {
		if !numeric {
			continue
		}
		v, err := strconv.Atoi(r.cell(j))
		if err != nil || length > 0 && v != previous+1 || length == 0 && v != 0 && v != 1 && v < earliestYear {
			return 0
		}
		previous, length = v, length+1
	}
	return length
}

// startsWithNames judges a table with no column of numbers: it has a header if
// no cell of its first full record comes again. It drops any title above that.
func startsWithNames(s *source.File, sh *shape, opts Options) bool {
	at := slices.IndexFunc(sh.body, func(r record) bool { return sh.fits(r.cells) && cells.Filled(r.cells) > 1 })
	if at < 0 || opts.Like != nil {
		return false
	}
	for j, cell := range sh.body[at].cells[:sh.width] {
		if sh.recurs(at, j) || cells.ParseDate(cell).Valid() {
			return false
		}
	}
	skipTitle(s, sh, at)
	return true
}

func skipTitle(s *source.File, sh *shape, records int) {
	if records > 0 {
		s.Notef("skipped the title above line %d", sh.body[records].line)
	}
	sh.body = sh.body[records:]
}
