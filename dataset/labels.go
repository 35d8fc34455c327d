package dataset

import (
	"errors"
	"os"
	"slices"
	"strings"
)

// maxCachedNumbers keeps the targets of a regression out of the labeler's map.
const maxCachedNumbers = 1024

// spelling is one way in which a file writes a label.
type spelling struct {
	label       string
	numeric     bool
	count, line int
}

// labeler collects a file's labels, and gives each class one spelling.
type labeler struct {
	src      *source
	notation notation // the features share it
	exact    bool
	optional bool // a label may be missing

	labels []string
	cache  map[string]*spelling
	texts  []*spelling // those that are not plain numbers, in the file's order
}

func newLabeler(src *source, opts Options) *labeler {
	return &labeler{
		src: src, notation: notation{mark: byte(opts.Decimal), given: opts.Decimal != 0},
		exact: opts.ExactLabels, optional: opts.Like != nil, cache: map[string]*spelling{},
	}
}

func (l *labeler) add(cell []byte, line, column int) error {
	s, known := l.cache[string(cell)]
	if !known {
		text := string(cell)
		if v, ok := plainNumber(text, l.notation.mark); ok && finite(v) && !l.exact && !isCode(text) {
			l.labels = append(l.labels, formatNumber(v))
			if len(l.cache) < maxCachedNumbers {
				l.cache[text] = &spelling{label: l.labels[len(l.labels)-1]}
			}
			return nil
		}
		var err error
		if s, err = l.spell(text, line, column); err != nil {
			return err
		}
		l.cache[text], l.texts = s, append(l.texts, s)
	}
	s.count++
	l.labels = append(l.labels, s.label)
	return nil
}

// spell interprets a label that is not simply a number.
func (l *labeler) spell(cell string, line, column int) (*spelling, error) {
	text, err := l.src.cleanText(cell, line)
	if err != nil {
		return nil, err
	}
	s := &spelling{label: text, line: line}
	missing := text == "" || !l.exact && isMissing(text)
	switch {
	case missing && l.optional:
		s.label = ""
	case text == "":
		return nil, l.src.errorf(line, column, "the label is missing; fill it in or remove the row")
	case missing:
		return nil, l.src.errorf(line, column, "the label is missing (%s); fill it in, remove the row, "+
			"or make it a class with Options.ExactLabels", quote(text))
	case isCode(text):
		s.numeric = true
	case !l.exact:
		v, err := l.notation.parse(text)
		if errors.Is(err, errNotNumber) {
			break
		}
		if err != nil {
			return nil, &Error{l.src.name, line, column, err}
		}
		if !finite(v) {
			return nil, l.src.errorf(line, column, "the label %s is too large", quote(text))
		}
		s.label, s.numeric = formatNumber(v), true
	}
	return s, nil
}

// isCode is whether text is digits that would not survive as a float64, such as 007.
func isCode(text string) bool {
	const exactDigits = 15
	return (len(text) > exactDigits || len(text) > 1 && text[0] == '0') && strings.Trim(text, "0123456789") == ""
}

// labelKey is the same for all the spellings of a class.
func labelKey(label string) string {
	label = fold(label)
	if isCode(label) {
		label = strings.TrimLeft(label[:len(label)-1], "0") + label[len(label)-1:]
	}
	if v, ok := plainNumber(label, '.'); ok && !isCode(label) {
		return formatNumber(v)
	}
	return label
}

func (l *labeler) finish() ([]string, error) {
	if l.exact || len(l.texts) == 0 {
		return l.labels, nil
	}
	if err := l.checkStrayText(); err != nil {
		return nil, err
	}
	l.mergeSpellings()
	return l.labels, nil
}

// checkStrayText refuses text among numbers, unless it is common enough to be a class.
func (l *labeler) checkStrayText() error {
	words := slices.DeleteFunc(slices.Clone(l.texts), func(s *spelling) bool { return s.numeric || s.label == "" })
	total := 0
	for _, s := range words {
		total += s.count
	}
	if 2*total >= len(l.labels) {
		return nil
	}
	for _, s := range words {
		if s.count == 1 || s.count < len(l.labels)/100 {
			return l.src.errorf(s.line, 0, "the label %s is text among numbers; mend it, "+
				"or use Options.Header if it names the column, or Options.ExactLabels if it is a class", quote(s.label))
		}
	}
	return nil
}

// mergeSpellings writes each class as the file most often does.
func (l *labeler) mergeSpellings() {
	counts := map[string]int{}
	var spellings []string
	for _, label := range l.labels {
		if counts[label]++; counts[label] == 1 {
			spellings = append(spellings, label)
		}
	}
	slices.SortStableFunc(spellings, func(a, b string) int { return counts[b] - counts[a] })
	usual, renamed := map[string]string{}, map[string]string{}
	for _, label := range spellings {
		key := labelKey(label)
		if class, ok := usual[key]; !ok {
			usual[key] = label
		} else if renamed[label] = class; len(renamed) == 1 {
			l.src.notef("labels such as %s and %s were taken for one class; Options.ExactLabels keeps them apart",
				quote(class), quote(label))
		}
	}
	for i, label := range l.labels {
		if class, ok := renamed[label]; ok {
			l.labels[i] = class
		}
	}
}

// loadLabels reads opts.LabelFile, which must label the rows of the file called dataName.
func loadLabels(opts Options, dataName string, rows int) (labels, notes []string, err error) {
	file, err := os.Open(opts.LabelFile)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	src, err := newSource(file, opts.LabelFile, opts.Encoding)
	if err != nil {
		return nil, nil, err
	}
	l := newLabeler(src, opts)
	if err := l.readLines(rows + 2); err != nil {
		return nil, nil, src.blame(err)
	}
	if len(l.labels) == rows+1 && len(l.texts) > 0 && !l.texts[0].numeric &&
		l.texts[0].label == l.labels[0] && l.texts[0].count == 1 { // a header
		l.labels, l.texts = l.labels[1:], l.texts[1:]
	}
	if len(l.labels) > rows {
		return nil, nil, src.errorf(0, 0, "there are more labels than the %d rows of %s", rows, dataName)
	}
	if len(l.labels) < rows {
		return nil, nil, src.errorf(0, 0, "there are only %d labels for the %d rows of %s", len(l.labels), rows, dataName)
	}
	labels, err = l.finish()
	return labels, src.notes, err
}

// readLines takes one label from each line, up to a limit.
func (l *labeler) readLines(limit int) error {
	for len(l.labels) < limit {
		line, err := l.src.next()
		if err != nil || line.text == nil {
			return err
		}
		if isComment(line.text, '\n') && !isMissing(string(line.text)) {
			continue
		}
		text := strings.TrimRight(strings.TrimSpace(string(line.text)), ",;")
		if !looksNumeric(text) && !strings.HasPrefix(text, `"`) && strings.ContainsAny(text, ",;\t") {
			return l.src.errorf(line.number, 0, "%s has several cells, and a file of labels has one a line", quote(text))
		}
		if err := l.add([]byte(splitCells(text, '\n')[0]), line.number, 0); err != nil {
			return err
		}
	}
	return nil
}
