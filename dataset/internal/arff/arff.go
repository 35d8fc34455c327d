// Package arff rewrites a file in Weka's format as CSV.
package arff

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

// Header is that of a file in Weka's format, whose rows it rewrites as CSV.
type Header struct {
	DataLine int
	Names    []string
	Nominal  []bool
	zeros    []string // what a sparse row leaves out: 0, or a nominal attribute's first value
}

// CutKeyword removes a keyword, in any case, from the start of a line.
func CutKeyword(text, keyword string) (rest string, found bool) {
	text = strings.TrimSpace(text)
	end := cells.WordEnd(text, 0)
	return strings.TrimSpace(text[end:]), strings.EqualFold(text[:end], keyword)
}

// IsComment is whether a line is a comment.
func IsComment(text []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte("%")) }

// Declare adds the attribute that follows the keyword @attribute.
func (a *Header) Declare(declaration string) error {
	name, kind := cutARFFValue(declaration, " \t{")
	zero := "0"
	values, nominal := strings.CutPrefix(kind, "{")
	if nominal {
		zero, _ = cutARFFValue(values, ",}")
	} else if _, nested := CutKeyword(kind, "relational"); nested || kind == "" {
		return fmt.Errorf("the attribute %s must be numeric, nominal, a string or a date", cells.Quote(name))
	}
	a.Names, a.Nominal, a.zeros = append(a.Names, name), append(a.Nominal, nominal), append(a.zeros, zero)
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

// Row rewrites a line of data as CSV.
func (a *Header) Row(text []byte) ([]byte, error) {
	if !bytes.ContainsAny(text, "'\"{%\t#") {
		return text, nil
	}
	rest, sparse := strings.CutPrefix(strings.TrimSpace(string(text)), "{")
	var fields []string
	if sparse {
		fields = slices.Clone(a.zeros)
	}
	for rest != "" && rest[0] != '%' && (!sparse || rest[0] != '}') {
		var value string
		if sparse {
			value, rest = cutARFFValue(rest, " \t")
			j, err := strconv.Atoi(value)
			if err != nil || j < 0 || j >= len(fields) {
				return nil, fmt.Errorf("%s is not the index of an attribute, from 0 to %d", cells.Quote(value), len(fields)-1)
			}
			fields[j], rest = cutARFFValue(rest, ",}")
		} else {
			value, rest = cutARFFValue(rest, ",\t%")
			fields = append(fields, value)
		}
		rest = strings.TrimSpace(strings.TrimPrefix(rest, ","))
	}
	if sparse && rest == "" {
		return nil, errors.New("the sparse row has no closing brace")
	}
	return JoinCells(fields), nil
}

// JoinCells makes a line of CSV in which every cell is quoted.
func JoinCells(cells []string) []byte {
	var text []byte
	for _, cell := range cells {
		text = append(append(append(text, '"'), strings.ReplaceAll(cell, `"`, `""`)...), '"', ',')
	}
	return bytes.TrimSuffix(text, []byte{','})
}
