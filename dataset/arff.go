package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// arff is the header of a file in Weka's format, whose rows it rewrites as CSV.
type arff struct {
	dataLine int
	names    []string
	nominal  []bool
	zeros    []string // what a sparse row leaves out: 0, or a nominal attribute's first value
}

// cutKeyword removes a keyword, in any case, from the start of a line.
func cutKeyword(text, keyword string) (rest string, found bool) {
	text = strings.TrimSpace(text)
	end := wordEnd(text, 0)
	return strings.TrimSpace(text[end:]), strings.EqualFold(text[:end], keyword)
}

func isARFFComment(text []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte("%")) }

// readARFFHeader scans from @relation to @data, and returns the names as a line of CSV.
func (s *source) readARFFHeader() (line, error) {
	a := &arff{}
	for s.scanner.Scan() {
		s.count++
		text := s.scanner.Text()
		if declaration, found := cutKeyword(text, "@attribute"); found {
			if err := a.declare(declaration); err != nil {
				return line{}, &Error{File: s.name, Line: s.count, Err: err}
			}
		} else if _, found := cutKeyword(text, "@data"); found && a.names != nil {
			a.dataLine, s.arff = s.count, a
			return line{joinCells(a.names), s.count}, nil
		} else if !isBlank([]byte(text)) && !isARFFComment([]byte(text)) {
			return line{}, s.errorf(s.count, 0, "%s stands where ARFF needs @attribute, and then @data", quote(text))
		}
	}
	if err := s.scanError(); err != nil {
		return line{}, err
	}
	return line{}, s.errorf(0, 0, "the ARFF header has no @data line; the file may be cut off")
}

func (a *arff) declare(declaration string) error {
	name, kind := cutARFFValue(declaration, " \t{")
	zero := "0"
	values, nominal := strings.CutPrefix(kind, "{")
	if nominal {
		zero, _ = cutARFFValue(values, ",}")
	} else if _, nested := cutKeyword(kind, "relational"); nested || kind == "" {
		return fmt.Errorf("the attribute %s must be numeric, nominal, a string or a date", quote(name))
	}
	a.names, a.nominal, a.zeros = append(a.names, name), append(a.nominal, nominal), append(a.zeros, zero)
	return nil
}

// cutARFFValue returns the value that starts text and what follows it, trimmed.
// A value ends at its closing quote, or else before any of the given marks.
func cutARFFValue(text, marks string) (value, rest string) {
	if text = strings.TrimSpace(text); text == "" || text[0] != '\'' && text[0] != '"' {
		end := strings.IndexAny(text, marks)
		if end < 0 {
			end = len(text)
		}
		return strings.TrimSpace(text[:end]), strings.TrimSpace(text[end:])
	}
	var unquoted []byte
	i := 1
	for ; i < len(text) && text[i] != text[0]; i++ {
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		unquoted = append(unquoted, text[i])
	}
	return string(unquoted), strings.TrimSpace(text[min(i+1, len(text)):])
}

// row rewrites a line of data as CSV.
func (a *arff) row(text []byte) ([]byte, error) {
	if !bytes.ContainsAny(text, "'\"{%\t#") {
		return text, nil
	}
	rest, sparse := strings.CutPrefix(strings.TrimSpace(string(text)), "{")
	var cells []string
	if sparse {
		cells = slices.Clone(a.zeros)
	}
	for rest != "" && rest[0] != '%' && (!sparse || rest[0] != '}') {
		var value string
		if sparse {
			value, rest = cutARFFValue(rest, " \t")
			j, err := strconv.Atoi(value)
			if err != nil || j < 0 || j >= len(cells) {
				return nil, fmt.Errorf("%s is not the index of an attribute, from 0 to %d", quote(value), len(cells)-1)
			}
			cells[j], rest = cutARFFValue(rest, ",}")
		} else {
			value, rest = cutARFFValue(rest, ",\t%")
			cells = append(cells, value)
		}
		rest = strings.TrimSpace(strings.TrimPrefix(rest, ","))
	}
	if sparse && rest == "" {
		return nil, errors.New("the sparse row has no closing brace")
	}
	return joinCells(cells), nil
}

// joinCells makes a line of CSV in which every cell is quoted.
func joinCells(cells []string) []byte {
	var text []byte
	for _, cell := range cells {
		text = append(append(append(text, '"'), strings.ReplaceAll(cell, `"`, `""`)...), '"', ',')
	}
	return bytes.TrimSuffix(text, []byte{','})
}
