// Package source unpacks and decodes a file, yields its lines, and gathers the
// notes and the faults of its reading.
package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/arff"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/idx"
	"github.com/fourwd-catalyst/fourwd/internal/num/bytesize"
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

// Line is a line of a file, or several if a quoted cell spans them.
type Line struct {
	Text   []byte
	Number int
}

// File yields the lines of a file that are not blank, unpacked and decoded.
type File struct {
	Name     string
	Plain    bool // the lines are the file's own bytes
	IDX      bool // there are no lines: text is an IDX file
	Notes    []string
	Problems Problems

	Text     io.Reader
	archived bool
	scanner  *bufio.Scanner
	count    int          // lines scanned
	peeked   []Line       // lines to yield before scanning more
	Short    bool         // the head is the whole file
	guessed  bool         // a code page has been assumed
	begun    bool         // there has been a line that ARFF would not take for a comment
	ARFF     *arff.Header // nil unless the lines are rewritten from ARFF
}

// Open finds out how r is packed and encoded. The name stands for it in messages.
func Open(r io.Reader, name, encodingName string) (*File, error) {
	unpacked, archived, err := decompress(bufio.NewReader(&stream{Reader: r}))
	if err != nil {
		return nil, &Error{File: name, Err: err}
	}
	if idx.Is(unpacked) {
		return &File{Name: name, Text: unpacked, IDX: true}, nil
	}
	enc, err := textEncoding(unpacked, encodingName)
	if err != nil {
		return nil, &Error{File: name, Err: err}
	}
	s := &File{Name: name, Problems: Problems{file: name}, Text: unpacked, archived: archived, Plain: !archived && enc == nil}
	if enc != nil {
		s.Text = enc.NewDecoder().Reader(unpacked)
	}
	s.scanner = bufio.NewScanner(s.Text)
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

// Peek returns the head of the file, which next then yields again.
func (s *File) Peek() ([]Line, error) {
	var head []Line
	for size, rows := 0, 0; rows < headLines || size < headBytes; {
		l, err := s.Next()
		if err != nil {
			return nil, err
		}
		if s.Short = l.Text == nil; s.Short {
			break
		}
		if s.ARFF != nil && l.Number == s.ARFF.DataLine {
			head, size = nil, 0
		}
		head = append(head, Line{slices.Clone(l.Text), l.Number})
		if size += len(l.Text); s.begun && !cells.IsComment(l.Text, ',') {
			rows++
		}
		if size > maxHeadBytes && rows > 1 || size > maxLineBytes {
			break
		}
	}
	if len(head) == 0 {
		return nil, s.Errorf(0, 0, "the file is empty")
	}
	s.peeked = head
	return head, nil
}

// Next returns a line that is valid until the next call. Its text is nil at the
// end of the file.
func (s *File) Next() (Line, error) {
	if len(s.peeked) > 0 {
		l := s.peeked[0]
		s.peeked = s.peeked[1:]
		return l, nil
	}
	for s.scanner.Scan() {
		s.count++
		l := Line{bytes.TrimPrefix(s.scanner.Bytes(), []byte(byteOrderMark)), s.count}
		switch {
		case isBlank(l.Text), s.ARFF != nil && arff.IsComment(l.Text):
			continue
		case s.ARFF != nil:
			var err error
			if l.Text, err = s.ARFF.Row(l.Text); err != nil {
				return Line{}, s.At(l.Number, 0, err)
			}
			return l, nil
		case !s.begun && arff.IsComment(l.Text):
			return l, nil
		case !s.begun:
			s.begun = true
			if _, found := arff.CutKeyword(string(l.Text), "@relation"); found {
				return s.readARFFHeader()
			}
		}
		if l.Text[0] != '#' && cells.EndsInQuotes(l.Text) {
			return s.joinQuoted(l)
		}
		return l, nil
	}
	return Line{}, s.scanError()
}

// isBlank is true also of a Markdown fence, and of the end-of-file mark of DOS.
func isBlank(text []byte) bool {
	text = bytes.TrimSpace(text)
	return len(text) == 0 || string(text) == "\x1a" || bytes.HasPrefix(text, []byte("```"))
}

func (s *File) joinQuoted(l Line) (Line, error) {
	l.Text = slices.Clone(l.Text)
	for s.count-l.Number < maxQuotedLines && len(l.Text) < maxLineBytes && s.scanner.Scan() {
		s.count++
		l.Text = append(append(l.Text, '\n'), s.scanner.Bytes()...)
		if !cells.EndsInQuotes(l.Text) {
			return l, nil
		}
	}
	if err := s.scanError(); err != nil {
		return Line{}, err
	}
	return Line{}, s.Errorf(l.Number, 0, "a quote opens and is never closed")
}

func (s *File) scanError() error {
	switch err := s.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return s.Errorf(s.count+1, 0, "the line is longer than %s", bytesize.Format(maxLineBytes))
	case err != nil:
		return s.At(s.count, 0, err)
	}
	return nil
}

// Blame returns the damage to an archive that explains a parse error, if there
// is some close behind it, and otherwise err.
func (s *File) Blame(err error) error {
	if s.archived {
		const reach = 16 << 20
		if _, damage := io.CopyN(io.Discard, s.Text, reach); damage != nil && !errors.Is(damage, io.EOF) {
			return s.At(s.count, 0, damage)
		}
	}
	return err
}

// At places an error, if err is one. The line and the column may be 0.
func (s *File) At(line, column int, err error) error {
	if err == nil {
		return nil
	}
	return &Error{s.Name, line, column, err}
}

// Errorf is [File.At] for a new error.
func (s *File) Errorf(line, column int, format string, args ...any) error {
	return s.At(line, column, fmt.Errorf(format, args...))
}

// Notef tells the user what was assumed or left out.
func (s *File) Notef(format string, args ...any) {
	s.Notes = append(s.Notes, s.Name+": "+fmt.Sprintf(format, args...))
}

// CleanText decodes and tidies a name or a label.
func (s *File) CleanText(cell string, line int) (string, error) {
	if utf8.ValidString(cell) {
		return cells.Tidy(cell), nil
	}
	text, plausible := cells.DecodeWestern(cell)
	if !plausible {
		return "", s.Errorf(line, 0, "%s is neither UTF-8 nor Western European text; "+
			"name its code page with Options.Encoding, such as windows-1251 or shift_jis", cells.Quote(cell))
	}
	if !s.guessed {
		s.guessed = true
		s.Notef("line %d is not UTF-8, and was read as windows-1252 to give %s; Options.Encoding names another code page",
			line, cells.Quote(text))
	}
	return cells.Tidy(text), nil
}

// readARFFHeader scans from @relation to @data, and returns the names as a line of CSV.
func (s *File) readARFFHeader() (Line, error) {
	a := &arff.Header{}
	for s.scanner.Scan() {
		s.count++
		text := s.scanner.Text()
		if declaration, found := arff.CutKeyword(text, "@attribute"); found {
			if err := a.Declare(declaration); err != nil {
				return Line{}, s.At(s.count, 0, err)
			}
		} else if _, found := arff.CutKeyword(text, "@data"); found && a.Names != nil {
			a.DataLine, s.ARFF = s.count, a
			return Line{arff.JoinCells(a.Names), s.count}, nil
		} else if !isBlank([]byte(text)) && !arff.IsComment([]byte(text)) {
			return Line{}, s.Errorf(s.count, 0, "%s stands where ARFF needs @attribute, and then @data", cells.Quote(text))
		}
	}
	if err := s.scanError(); err != nil {
		return Line{}, err
	}
	return Line{}, s.Errorf(0, 0, "the ARFF header has no @data line; the file may be cut off")
}

// CountRows counts the lines that may be rows. It gives up on a file too long
// for the limit to matter, or one that cannot be read twice, with those it saw.
func CountRows(file io.ReaderAt, limit int64) int {
	const maxTextPerByte = 8 // a float32 is seldom written in more than 32 bytes
	buffer := make([]byte, bufferBytes)
	rows, atStart := 0, true
	for offset := int64(0); offset/maxTextPerByte <= limit; offset += bufferBytes {
		n, err := file.ReadAt(buffer, offset)
		for text := buffer[:n]; len(text) > 0; {
			if content := bytes.TrimLeft(text, " \t\r,;"); atStart && len(content) > 0 && content[0] != '\n' && content[0] != '#' {
				rows++
			}
			_, text, atStart = bytes.Cut(text, []byte{'\n'})
		}
		if err != nil {
			break
		}
	}
	return rows
}
