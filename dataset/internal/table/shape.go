package table

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/labels"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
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

func detectShape(s *source.File, head []source.Line, opts Options) (*shape, error) {
	sh := &shape{separator: opts.Separator}
	if hint, ok := separatorHint(head[0].Text); ok {
		if head = head[1:]; sh.separator == 0 {
			sh.separator = hint
		}
	}
	if sh.separator == 0 {
		sh.separator = detectSeparator(head)
	}
	for _, l := range head {
		if fields := cells.Split(string(l.Text), sh.separator); cells.Filled(fields) > 0 && !cells.IsComment(l.Text, sh.separator) {
			sh.body = append(sh.body, record{fields, l.Number})
		}
	}
	if len(sh.body) == 0 {
		return nil, s.Errorf(0, 0, "the file has no rows of data")
	}
	if sh.measure(opts); s.ARFF != nil {
		sh.width, sh.numeric = len(s.ARFF.Names), append(sh.numeric, make([]bool, len(s.ARFF.Names))...)[:len(s.ARFF.Names)]
	}
	header := opts.Header
	if header == nil && opts.Like != nil && sh.body[0].hasAll(opts.Like.Names) {
		header = new(true)
	}
	if header == nil && opts.Like == nil && sh.isSeries() {
		header = new(true)
		s.Notef("line %d was taken for a header that numbers the columns; Options.Header overrides that", sh.body[0].line)
	}
	if header == nil && opts.Mixed && !slices.Contains(sh.numeric, true) && startsWithNames(s, sh, opts) {
		header = new(true)
	}
	if err := takeHeader(s, sh, header); err != nil {
		return nil, err
	}
	if len(sh.body) == 0 {
		return nil, s.Errorf(0, 0, "the file has a header but no rows of data")
	}
	return sh, nil
}

// measure finds the table's usual width, less any empty columns at its end, and
// the columns that hold numbers.
func (sh *shape) measure(opts Options) {
	rows := slices.DeleteFunc(slices.Clone(sh.body), func(r record) bool { return !slices.ContainsFunc(r.cells, cells.IsValue) })
	if len(rows) == 0 || opts.Mixed && len(rows) < (len(sh.body)-labels.MaxHeading)/2 {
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
		texts := cells.Count(rows, func(r record) bool { return !cells.IsValue(r.cell(j)) && !cells.IsMissing(r.cell(j)) })
		if sh.numeric[j] = 2*texts <= len(rows); opts.Mixed { // where a column may be mostly missing
			numbers := cells.Count(rows, func(r record) bool { return cells.IsValue(r.cell(j)) })
			sh.numeric[j] = numbers > 0 && numbers >= texts
		}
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
	keys := map[string]bool{}
	for _, cell := range r.cells {
		keys[cells.NameKey(cell)] = true
	}
	return names != nil && !slices.ContainsFunc(names, func(name string) bool { return !keys[cells.NameKey(name)] })
}

// fits is whether a record has the table's width, empty cells at its end aside.
func (sh *shape) fits(fields []string) bool {
	return len(fields) >= sh.width && cells.Filled(fields[sh.width:]) == 0
}
