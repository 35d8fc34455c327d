package dataset

import (
	"os"
	"strings"
)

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
		if l.isSeveral(text) {
			return l.src.errorf(line.number, 0, "%s has several cells, and a file of labels has one a line", quote(text))
		}
		if err := l.add([]byte(splitCells(text, '\n')[0]), line.number, 0); err != nil {
			return err
		}
	}
	return nil
}

// isSeveral is whether a line of a label file has more than a label, such as an index.
func (l *labeler) isSeveral(text string) bool {
	if _, ok := plainNumber(text, l.notation.mark); ok || strings.HasPrefix(text, `"`) && closingQuote(text, 0) == len(text)-1 {
		return false
	}
	words := strings.Fields(text)
	return strings.ContainsAny(text, ",;\t") || len(words) > 1 && countFunc(words, looksNumeric) == len(words)
}
