package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/bytesize"
)

const (
	byteOrderMark = "\ufeff"
	bufferBytes   = 256 << 10
	maxLineBytes  = 64 << 20

	// The head, from which a file's layout is judged, has at least this many
	// rows and this many bytes, unless the rows are huge.
	headLines    = 12
	headBytes    = 32 << 10
	maxHeadBytes = 4 << 20

	maxQuotedLines = 50
)

// line is a line of a file, or several if a quoted cell spans them.
type line struct {
	text   []byte
	number int
}

// source yields the lines of a file that are not blank, unpacked and decoded.
type source struct {
	name  string
	plain bool // the lines are the file's own bytes
	idx   bool // there are no lines: text is an IDX file
	notes []string

	text     io.Reader
	archived bool
	scanner  *bufio.Scanner
	count    int    // lines scanned
	peeked   []line // lines to yield before scanning more
	short    bool   // the head is the whole file
	guessed  bool   // a code page has been assumed
	begun    bool   // there has been a line that ARFF would not take for a comment
	arff     *arff  // nil unless the lines are rewritten from ARFF
}

func newSource(r io.Reader, name, encodingName string) (*source, error) {
	unpacked, archived, err := decompress(bufio.NewReader(&stream{Reader: r}))
	if err != nil {
		return nil, &Error{File: name, Err: err}
	}
	if isIDX(unpacked) {
		return &source{name: name, text: unpacked, idx: true}, nil
	}
	enc, err := textEncoding(unpacked, encodingName)
	if err != nil {
		return nil, &Error{File: name, Err: err}
	}
	s := &source{name: name, text: unpacked, archived: archived, plain: !archived && enc == nil}
	if enc != nil {
		s.text = enc.NewDecoder().Reader(unpacked)
	}
	s.scanner = bufio.NewScanner(s.text)
	s.scanner.Buffer(make([]byte, bufferBytes), maxLineBytes)
	s.scanner.Split(splitLines)
	return s, nil
}

// splitLines is a [bufio.SplitFunc] for lines that end in LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	const window = 4096 // or a file with no LF would be searched to the buffer's end for each line
	for from := 0; from < len(data); from += window {
		part := data[from:min(from+window, len(data))]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		cr := bytes.IndexByte(part, '\r')
		end := from + cr
		switch {
		case cr < 0 && lf < 0:
			continue
		case cr < 0:
			return from + lf + 1, data[:from+lf], nil
		case end+1 == len(data) && !atEOF:
			return 0, nil, nil
		case end+1 < len(data) && data[end+1] == '\n':
			return end + 2, data[:end], nil
		}
		return end + 1, data[:end], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// peek returns the head of the file, which next then yields again.
func (s *source) peek() ([]line, error) {
	var head []line
	for size, rows := 0, 0; rows < headLines || size < headBytes; {
		l, err := s.next()
		if err != nil {
			return nil, err
		}
		if s.short = l.text == nil; s.short {
			break
		}
		if s.arff != nil && l.number == s.arff.dataLine {
			head, size = nil, 0
		}
		head = append(head, line{slices.Clone(l.text), l.number})
		if size += len(l.text); s.begun && !isComment(l.text, ',') {
			rows++
		}
		if size > maxHeadBytes && rows > 1 || size > maxLineBytes {
			break
		}
	}
	if len(head) == 0 {
		return nil, s.errorf(0, 0, "the file is empty")
	}
	s.peeked = head
	return head, nil
}

// next returns a line that is valid until the next call. Its text is nil at the
// end of the file.
func (s *source) next() (line, error) {
	if len(s.peeked) > 0 {
		l := s.peeked[0]
		s.peeked = s.peeked[1:]
		return l, nil
	}
	for s.scanner.Scan() {
		s.count++
		l := line{bytes.TrimPrefix(s.scanner.Bytes(), []byte(byteOrderMark)), s.count}
		switch {
		case isBlank(l.text), s.arff != nil && isARFFComment(l.text):
			continue
		case s.arff != nil:
			var err error
			if l.text, err = s.arff.row(l.text); err != nil {
				return line{}, &Error{File: s.name, Line: l.number, Err: err}
			}
			return l, nil
		case !s.begun && isARFFComment(l.text):
			return l, nil
		case !s.begun:
			s.begun = true
			if _, found := cutKeyword(string(l.text), "@relation"); found {
				return s.readARFFHeader()
			}
		}
		if l.text[0] != '#' && endsInQuotes(l.text) {
			return s.joinQuoted(l)
		}
		return l, nil
	}
	return line{}, s.scanError()
}

// isBlank is true also of a Markdown fence, and of the end-of-file mark of DOS.
func isBlank(text []byte) bool {
	text = bytes.TrimSpace(text)
	return len(text) == 0 || string(text) == "\x1a" || bytes.HasPrefix(text, []byte("```"))
}

func (s *source) joinQuoted(l line) (line, error) {
	l.text = slices.Clone(l.text)
	for s.count-l.number < maxQuotedLines && len(l.text) < maxLineBytes && s.scanner.Scan() {
		s.count++
		l.text = append(append(l.text, '\n'), s.scanner.Bytes()...)
		if !endsInQuotes(l.text) {
			return l, nil
		}
	}
	if err := s.scanError(); err != nil {
		return line{}, err
	}
	return line{}, s.errorf(l.number, 0, "a quote opens and is never closed")
}

func (s *source) scanError() error {
	switch err := s.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return s.errorf(s.count+1, 0, "the line is longer than %s", bytesize.Format(maxLineBytes))
	case err != nil:
		return &Error{File: s.name, Line: s.count, Err: err}
	}
	return nil
}

// blame returns the damage to an archive that explains a parse error, if there
// is some close behind it, and otherwise err.
func (s *source) blame(err error) error {
	if s.archived {
		const reach = 16 << 20
		if _, damage := io.CopyN(io.Discard, s.text, reach); damage != nil && !errors.Is(damage, io.EOF) {
			return &Error{File: s.name, Line: s.count, Err: damage}
		}
	}
	return err
}

func (s *source) errorf(line, column int, format string, args ...any) error {
	return &Error{File: s.name, Line: line, Column: column, Err: fmt.Errorf(format, args...)}
}

func (s *source) notef(format string, args ...any) {
	s.notes = append(s.notes, s.name+": "+fmt.Sprintf(format, args...))
}
