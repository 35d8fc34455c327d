package dataset

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// cleanText decodes and tidies a name or a label.
func (s *source) cleanText(cell string, line int) (string, error) {
	if utf8.ValidString(cell) {
		return tidy(cell), nil
	}
	text, plausible := decodeWestern(cell)
	if !plausible {
		return "", s.errorf(line, 0, "%s is neither UTF-8 nor Western European text; "+
			"name its code page with Options.Encoding, such as windows-1251 or shift_jis", quote(cell))
	}
	if !s.guessed {
		s.guessed = true
		s.notef("line %d is not UTF-8, and was read as windows-1252 to give %s; Options.Encoding names another code page",
			line, quote(text))
	}
	return tidy(text), nil
}

// decodeWestern reads the bytes that are not UTF-8 as Windows-1252. That is not
// plausible where three come in a row, as they do in other scripts.
func decodeWestern(cell string) (text string, plausible bool) {
	var out strings.Builder
	run, longest := 0, 0
	for len(cell) > 0 {
		r, size := utf8.DecodeRuneInString(cell)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(cell[0])
		}
		if run++; r < utf8.RuneSelf {
			run = 0
		}
		longest = max(longest, run)
		out.WriteRune(r)
		cell = cell[size:]
	}
	return out.String(), longest < 3 && !strings.ContainsRune(out.String(), utf8.RuneError)
}

// tidy composes accents, trims text and turns each run of spaces and control
// characters inside it into one space.
func tidy(text string) string {
	words := strings.FieldsFunc(norm.NFC.String(text), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff' || r == '\u200b'
	})
	return strings.Join(words, " ")
}

// typography undoes what a word processor does to quotes and dashes.
var typography = strings.NewReplacer("‘", "'", "’", "'", "“", `"`, "”", `"`, "–", "-", "−", "-")

// fold gives the same result for text that differs only in case, width or spacing.
func fold(text string) string {
	return cases.Fold().String(typography.Replace(norm.NFKC.String(tidy(text))))
}

// nameKey is fold for column names, in which "Sepal Length" is "sepal_length".
func nameKey(name string) string {
	return strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' {
			return -1
		}
		return r
	}, fold(name))
}

var missingMarks = []string{"", "?", "na", "n/a", "nan", "-nan", "null", "<na>", `\n`,
	"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}

// isMissing is whether a cell is a usual way to write that there is no value.
func isMissing(cell string) bool {
	return slices.Contains(missingMarks, strings.ToLower(strings.TrimSpace(cell)))
}
