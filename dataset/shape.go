package dataset

import (
	"slices"
	"strconv"
	"strings"
)

// record is a line of a table's head, cut into cells.
type record struct {
	cells []string
	line  int
}

// shape is what the head of a table shows about the whole.
type shape struct {
	separator byte
	width     int
	numeric   []bool   // by column: most of its cells are numbers
	names     []string // nil if there is no header
	body      []record // the head's rows of data
}

func (s *source) detectShape(head []line, opts Options) (*shape, error) {
	sh := &shape{separator: byte(opts.Separator)}
	if hint, ok := separatorHint(head[0].text); ok {
		if head = head[1:]; sh.separator == 0 {
			sh.separator = hint
		}
	}
	if sh.separator == 0 {
		sh.separator = detectSeparator(head)
	}
	for _, l := range head {
		if cells := splitCells(string(l.text), sh.separator); filled(cells) > 0 && !isComment(l.text, sh.separator) {
			sh.body = append(sh.body, record{cells, l.number})
		}
	}
	if len(sh.body) == 0 {
		return nil, s.errorf(0, 0, "the file has no rows of data")
	}
	sh.measure()
	header := opts.Header
	if header == nil && opts.Like != nil && sh.body[0].hasAll(opts.Like.Names) {
		header = new(true)
	}
	if err := s.takeHeader(sh, header); err != nil {
		return nil, err
	}
	if len(sh.body) == 0 {
		return nil, s.errorf(0, 0, "the file has a header but no rows of data")
	}
	return sh, nil
}

// measure finds the table's usual width, less any empty columns at its end, and
// the columns that hold numbers.
func (sh *shape) measure() {
	rows := slices.DeleteFunc(slices.Clone(sh.body), func(r record) bool { return !slices.ContainsFunc(r.cells, isValue) })
	if len(rows) == 0 {
		rows = sh.body[1:]
	}
	votes := map[int]int{}
	for _, r := range sh.body {
		votes[len(r.cells)] = 1 // a header breaks a tie
	}
	for _, r := range rows {
		votes[len(r.cells)] += 2
	}
	for _, r := range sh.body {
		if votes[len(r.cells)] > votes[sh.width] {
			sh.width = len(r.cells)
		}
	}
	for sh.width > 1 && !slices.ContainsFunc(sh.body, func(r record) bool { return r.cell(sh.width-1) != "" }) {
		sh.width--
	}
	sh.numeric = make([]bool, sh.width)
	for j := range sh.numeric {
		texts := countFunc(rows, func(r record) bool { return !isValue(r.cell(j)) && !isMissing(r.cell(j)) })
		sh.numeric[j] = 2*texts <= len(rows)
	}
}

func (r record) cell(j int) string {
	if j >= len(r.cells) {
		return ""
	}
	return r.cells[j]
}

// hasAll is whether there are names, and the record has each of them.
func (r record) hasAll(names []string) bool {
	cells := slices.Sorted(slices.Values(r.cells))
	return names != nil && !slices.ContainsFunc(names, func(name string) bool {
		_, found := slices.BinarySearch(cells, name)
		return !found
	})
}

// isValue is whether a cell can be a feature.
func isValue(cell string) bool {
	_, truth := truthValue(cell)
	return truth || looksNumeric(cell)
}

// fits is whether a record has the table's width, empty cells at its end aside.
func (sh *shape) fits(cells []string) bool {
	return len(cells) >= sh.width && filled(cells[sh.width:]) == 0
}

// tally counts the numbers and the words that a record has in columns of numbers.
func (sh *shape) tally(r record) (numbers, words int) {
	for j, numeric := range sh.numeric {
		switch cell := r.cell(j); {
		case !numeric || isMissing(cell):
		case isValue(cell):
			numbers++
		default:
			words++
		}
	}
	return numbers, words
}

// takeHeader removes the header, and any title above it, from the body.
func (s *source) takeHeader(sh *shape, want *bool) error {
	at := -1
	if want == nil || *want {
		at = sh.findHeader()
	}
	titles := max(at, 0)
	for at < 0 && titles < len(sh.body)-1 && sh.isTitle(sh.body[titles]) {
		titles++
	}
	if titles > 0 {
		s.notef("skipped the title above line %d", sh.body[titles].line)
	}
	sh.body = sh.body[titles:]
	first := sh.body[0]
	switch numbers, words := sh.tally(first); {
	case want == nil && numbers == 0 && words > 0 && !sh.fits(first.cells):
		return s.headerMismatch(first, sh.width)
	case want == nil && at < 0 && sh.isNumbering():
		s.notef("line %d was taken for a header that numbers the columns; Options.Header overrides that", first.line)
	case at < 0 && (want == nil || !*want):
		return nil
	case !sh.fits(first.cells):
		return s.headerMismatch(first, sh.width)
	}
	sh.names, sh.body = make([]string, sh.width), sh.body[1:]
	for j := range sh.names {
		var err error
		if sh.names[j], err = s.cleanText(first.cells[j], first.line); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) headerMismatch(header record, width int) error {
	return s.errorf(header.line, 0, "the header has %d names, and the rows have %d cells", len(header.cells), width)
}

// findHeader returns the index of the fullest record above the data that has
// only words where the data has numbers, or -1.
func (sh *shape) findHeader() int {
	best, most := -1, 0
	for i, r := range sh.body {
		numbers, words := sh.tally(r)
		count := filled(r.cells)
		if numbers > words && (2*count > sh.width || isValue(r.cells[0])) {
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
	if isValue(r.cells[0]) || isMissing(r.cells[0]) {
		return false
	}
	if sh.separator == ' ' {
		return len(r.cells) != sh.width && 2*countFunc(r.cells, isValue) <= len(r.cells)
	}
	return filled(r.cells) == 1 && sh.numeric[0]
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
		if cell != strconv.Itoa(j) && (j < last || isValue(cell)) {
			return false
		}
	}
	if !isValue(first[last]) && sh.numeric[sh.width-1] {
		return true
	}
	hasFraction := func(cell string) bool { return strings.ContainsAny(cell, ".,") && isValue(cell) }
	recurs := slices.ContainsFunc(sh.body[1:], func(r record) bool { return r.cell(sh.width-1) == first[last] })
	return slices.ContainsFunc(sh.body[1].cells, hasFraction) && (!recurs || isValue(first[last]) && last >= shortest)
}
