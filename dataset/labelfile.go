package dataset

import (
	"os"
	"slices"
	"strings"
)

// maxHeading is the most lines of title and header above a file's labels.
const maxHeading = 10

// labelLine is a line of a label file, trimmed.
type labelLine struct {
	text   string
	number int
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
	if src.idx {
		labels, err = idxLabels(src, dataName, rows)
		return labels, nil, err
	}
	lines, err := readLabelLines(src, rows+maxHeading+1)
	if err != nil {
		return nil, nil, src.blame(err)
	}
	if extra := len(lines) - rows; extra > 0 && extra <= maxHeading && isHeading(lines[:extra], lines[extra:]) {
		if lines = lines[extra:]; extra > 1 {
			src.notef("skipped the title above line %d", lines[0].number)
		}
	}
	l := newLabeler(src, opts)
	for _, line := range lines {
		if err := l.addLine(line); err != nil {
			return nil, nil, src.blame(err)
		}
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

// readLabelLines returns the lines that are not comments, up to a limit.
func readLabelLines(src *source, limit int) (lines []labelLine, err error) {
	for len(lines) < limit {
		line, err := src.next()
		if err != nil || line.text == nil {
			return lines, err
		}
		if text := string(line.text); !isComment(line.text, '\n') || isMissing(text) {
			lines = append(lines, labelLine{strings.TrimRight(strings.TrimSpace(text), ",;"), line.number})
		}
	}
	return lines, nil
}

func (l labelLine) cell() string { return splitCells(l.text, '\n')[0] }

// isHeading is whether the lines above the labels are a title or a header: each
// is empty, or is text that labels no row.
func isHeading(above, labels []labelLine) bool {
	var words []string
	for _, line := range above {
		switch cell := line.cell(); {
		case cell == "" && words != nil:
		case isMissing(cell) || looksNumeric(cell):
			return false
		default:
			words = append(words, cell)
		}
	}
	return !slices.ContainsFunc(labels, func(line labelLine) bool { return slices.Contains(words, line.cell()) })
}

func (l *labeler) addLine(line labelLine) error {
	if l.isSeveral(line.text) {
		return l.src.errorf(line.number, 0, "%s has several cells, and a file of labels has one a line", quote(line.text))
	}
	return l.add([]byte(line.cell()), line.number, 0)
}

// isSeveral is whether a line of a label file has more than a label, such as an index.
func (l *labeler) isSeveral(text string) bool {
	if _, ok := plainNumber(text, l.notation.mark); ok || strings.HasPrefix(text, `"`) && closingQuote(text, 0) == len(text)-1 {
		return false
	}
	words := strings.Fields(text)
	return strings.ContainsAny(text, ",;\t") || len(words) > 1 && countFunc(words, looksNumeric) == len(words)
}
