package dataset

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func isDigit(c byte) bool { return c-'0' < 10 }

func finite[T catalyst.Float](v T) bool { return v-v == 0 }

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// scanNumber reads the decimal number at text[start:], rounded as
// [strconv.ParseFloat] rounds it. It returns end == start if there is none.
func scanNumber[S string | []byte](text S, start int, mark byte) (v float64, end int) {
	i, sign := start, 1.0
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		sign = float64(',' - int(text[i])) // the comma lies between the two signs
		i++
	}
	var mantissa uint64
	first := i
	for ; i < len(text) && isDigit(text[i]); i++ {
		mantissa = mantissa*10 + uint64(text[i]-'0')
	}
	digits, power := i-first, 0
	if i < len(text) && text[i] == mark {
		i++
		for first = i; i < len(text) && isDigit(text[i]); i++ {
			mantissa = mantissa*10 + uint64(text[i]-'0')
		}
		digits, power = digits+i-first, first-i
	}
	if digits == 0 {
		return 0, start
	}
	if i < len(text) && text[i]|0x20 == 'e' {
		var exponent int
		exponent, i = scanExponent(text, i)
		power += exponent
	}
	switch {
	case digits > 19 || mantissa > 1<<53 || power <= -len(exactPowers) || power >= len(exactPowers):
		return parseLong(text[start:i]), i
	case power < 0:
		return sign * float64(int64(mantissa)) / exactPowers[-power], i
	}
	return sign * float64(int64(mantissa)) * exactPowers[power], i
}

// scanExponent reads the exponent whose letter is text[start], if it has digits.
func scanExponent[S string | []byte](text S, start int) (exponent, end int) {
	const huge = 1e6
	i, sign := start+1, 1
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		sign = ',' - int(text[i])
		i++
	}
	for end = start; i < len(text) && isDigit(text[i]); i++ {
		exponent, end = min(exponent*10+int(text[i]-'0'), huge), i+1
	}
	return sign * exponent, end
}

// parseLong converts a well-formed number that one operation cannot round rightly.
func parseLong[S string | []byte](text S) float64 {
	v, _ := strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64) // ±Inf if out of range
	return v
}

// plainNumber parses a text that is one decimal number and nothing else.
func plainNumber(text string, mark byte) (float64, bool) {
	v, end := scanNumber(text, 0, mark)
	return v, end > 0 && end == len(text)
}

// formatNumber gives a number its one spelling as a label.
func formatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v+0, 'f', -1, 64) // adding 0 drops the sign of -0
}

var (
	// grouped matches numbers with marks between thousands, by decimal mark.
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?$`),
	}
	// twoFaced matches numbers whose value depends on the decimal mark.
	twoFaced = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// numberIn parses a number as people type it, given the decimal mark.
func numberIn(cell string, mark byte) (float64, bool) {
	if v, ok := plainNumber(cell, mark); ok || !grouped[mark].MatchString(cell) {
		return v, ok
	}
	return plainNumber(strings.Map(func(r rune) rune {
		if r != rune(mark) && strings.ContainsRune(".,' ", r) {
			return -1
		}
		return r
	}, cell), mark)
}

// asciiNumber replaces typographic signs, spaces and digits.
func asciiNumber(cell string) string {
	if !strings.ContainsFunc(cell, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return cell
	}
	cell, _ = decodeWestern(cell)
	return strings.TrimSpace(typography.Replace(strings.Map(func(r rune) rune {
		if r >= '！' && r <= '～' || r == '\u00a0' || r == '\u202f' || r == '\u2009' {
			r, _ = utf8.DecodeRuneInString(norm.NFKC.String(string(r)))
		}
		return r
	}, cell)))
}

// truthValue reads true and false as 1 and 0.
func truthValue(cell string) (float64, bool) {
	if strings.EqualFold(cell, "true") {
		return 1, true
	}
	return 0, strings.EqualFold(cell, "false")
}

// looksNumeric is whether a cell is a number under either decimal mark.
func looksNumeric(cell string) bool {
	cell = asciiNumber(cell)
	_, point := numberIn(cell, '.')
	if point {
		return true
	}
	_, comma := numberIn(cell, ',')
	return comma
}

var errNotNumber = errors.New("is not a number")

// notation is the way one file writes its numbers.
type notation struct {
	mark       byte // the decimal mark, or 0 while no number has shown it
	given      bool // the user named the mark
	semicolons bool // they separate the cells, as they do where commas are decimal
}

// learn takes the decimal mark from a cell that can be read in only one way.
func (n *notation) learn(cell string) {
	if n.mark != 0 || !strings.ContainsAny(cell, ".,") {
		return
	}
	cell = asciiNumber(cell)
	_, point := numberIn(cell, '.')
	_, comma := numberIn(cell, ',')
	if point && !comma {
		n.mark = '.'
	} else if comma && !point {
		n.mark = ','
	}
}

// parse reads a cell. Its errors are [errNotNumber] or say what is ambiguous.
func (n *notation) parse(cell string) (float64, error) {
	cell = asciiNumber(cell)
	n.learn(cell)
	if !n.given && twoFaced.MatchString(cell) {
		mark := cell[len(cell)-4]
		if n.mark == 0 && (mark == '.' || n.semicolons) {
			n.mark = mark
		}
		if mark != n.mark {
			return 0, fmt.Errorf("%s may have a decimal mark or a thousands mark; name the decimal mark with Options.Decimal", quote(cell))
		}
	}
	mark := n.mark
	if mark == 0 {
		mark = '.'
	}
	if v, ok := numberIn(cell, mark); ok {
		return v, nil
	}
	if looksNumeric(cell) {
		return 0, fmt.Errorf("%s does not have the file's decimal mark %q; write all numbers alike", quote(cell), mark)
	}
	return 0, fmt.Errorf("%s %w", quote(cell), errNotNumber)
}

// feature reads a cell as a finite number of type T.
func feature[T catalyst.Float](n *notation, cell string) (T, error) {
	v, ok := truthValue(cell)
	if ok {
		return T(v), nil
	}
	v, err := n.parse(cell)
	switch {
	case cell == "":
		return 0, errors.New("the value is missing; fill it in or remove the row")
	case isMissing(cell):
		return 0, fmt.Errorf("the value is missing (%s); fill it in or remove the row", quote(cell))
	case err == nil && !finite(T(v)):
		return 0, fmt.Errorf("%s is too large for %T", quote(cell), T(0))
	}
	return T(v), err
}
