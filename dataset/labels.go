package dataset

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// maxCachedNumbers keeps the targets of a regression out of the labeler's map.
const maxCachedNumbers = 1024

// spelling is one way in which a file writes a label.
type spelling struct {
	label               string
	numeric             bool
	count, line, column int
}

// labeler collects a file's labels, and gives each class one spelling.
type labeler struct {
	src      *source
	notation notation // the features share it
	exact    bool
	scoring  bool // the labels only score predictions
	optional bool // they may be missing
	amounts  bool // numbers may have a unit
	missing  []string

	labels []string
	cache  map[string]*spelling
	texts  []*spelling // those that are not plain numbers, in the file's order
}

func newLabeler(src *source, opts Options) *labeler {
	return &labeler{
		src: src, notation: notation{mark: byte(opts.Decimal), given: opts.Decimal != 0},
		exact: opts.ExactLabels, scoring: opts.Like != nil, optional: opts.Like != nil || opts.Mixed,
		amounts: opts.mixed(), missing: opts.Missing, cache: map[string]*spelling{},
	}
}

func (l *labeler) add(cell []byte, line, column int) error {
	s, known := l.cache[string(cell)]
	if !known {
		if label, ok := l.numericLabel(cell); ok {
			if l.labels = append(l.labels, label); len(l.cache) < maxCachedNumbers {
				l.cache[string(cell)] = &spelling{label: label}
			}
			return nil
		}
		text := string(cell)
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

// numericLabel spells a cell that is simply a number.
func (l *labeler) numericLabel(cell []byte) (string, bool) {
	v, end := scanNumber(cell, 0, cmp.Or(l.notation.mark, '0')) // as in scanPlain, '0' matches nothing
	if end == 0 || end < len(cell) || !finite(v) || l.exact || isCode(string(cell)) || slices.Contains(l.missing, string(cell)) {
		return "", false
	}
	return formatNumber(v), true
}

// spell interprets a label that is not simply a number.
func (l *labeler) spell(cell string, line, column int) (*spelling, error) {
	text, err := l.src.cleanText(cell, line)
	if err != nil {
		return nil, err
	}
	s := &spelling{label: text, line: line, column: column}
	missing := text == "" || !l.exact && isMissing(text) || slices.Contains(l.missing, text)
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
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return len(text) > exactDigits || len(text) > 1 && text[0] == '0'
}

// labelKey is the same for all the spellings of a class.
func labelKey(label string) string {
	if label = fold(label); len(label) > 1 && !strings.HasSuffix(label, "..") {
		label = strings.TrimSuffix(label, ".") // some files end each row as a sentence
	}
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
	if l.amounts {
		if err := l.settleAmounts(); err != nil {
			return nil, err
		}
	}
	if err := l.checkStrayText(); err != nil {
		return nil, err
	}
	l.mergeSpellings()
	return l.labels, nil
}

// checkStrayText refuses text among numbers, unless it is common enough to be a
// class, and then notes it.
func (l *labeler) checkStrayText() error {
	words := slices.DeleteFunc(slices.Clone(l.texts), func(s *spelling) bool { return s.numeric || s.label == "" })
	total := 0
	for _, s := range words {
		total += s.count
	}
	labelled := filled(l.labels)
	if l.scoring || total == 0 || total == labelled {
		return nil
	}
	for _, s := range words {
		if 2*total < labelled && (s.count == 1 || s.count < labelled/100) {
			return l.src.errorf(s.line, 0, "the label %s is text among numbers; mend it, "+
				"or use Options.ExactLabels if it is a class, or Options.Header if it heads a table", quote(s.label))
		}
	}
	l.src.notef("the labels mix numbers with text, such as %s on line %d, so all were taken for the names of classes; "+
		"mend the text if it stands for a number", quote(words[0].label), words[0].line)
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
	l.rename(renamed)
}

func (l *labeler) rename(renamed map[string]string) {
	for i, label := range l.labels {
		if class, ok := renamed[label]; ok {
			l.labels[i] = class
		}
	}
}
