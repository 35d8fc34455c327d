package report

import (
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fourwd-catalyst/fourwd/predictor"
)

// Sheet is predictions as a table that is safe to open in a spreadsheet.
type Sheet struct {
	classes     []string // nil for a regression
	predictions []predictor.Prediction
	actual      []string // nil if the data has no labels
}

// WriteFile is Write, with the byte-order mark without which Excel garbles
// letters beyond ASCII, where there are any.
func (s Sheet) WriteFile(w io.Writer) error {
	beyondASCII := func(label string) bool {
		return strings.ContainsFunc(label, func(r rune) bool { return r > unicode.MaxASCII })
	}
	if slices.ContainsFunc(s.classes, beyondASCII) || slices.ContainsFunc(s.actual, beyondASCII) {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	return s.Write(w)
}

// Write writes the table as CSV.
func (s Sheet) Write(w io.Writer) error {
	out := csv.NewWriter(w)
	record := []string{"prediction"}
	for _, class := range s.classes {
		record = append(record, "p_"+defused(class))
	}
	if s.actual != nil {
		record = append(record, "actual")
	}
	if err := out.Write(record); err != nil {
		return err
	}
	for i, p := range s.predictions {
		if record = append(record[:0], asText(p.Label)); s.classes == nil {
			record[0] = strconv.FormatFloat(p.Value, 'g', -1, 64)
		}
		for _, probability := range p.Probabilities {
			record = append(record, strconv.FormatFloat(probability, 'g', 6, 64))
		}
		if s.actual != nil && s.classes == nil {
			record = append(record, s.actual[i])
		} else if s.actual != nil {
			record = append(record, asText(s.actual[i]))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

const months = `(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`

var (
	// keptNumber matches the numbers that a spreadsheet shows as they are written.
	keptNumber = regexp.MustCompile(`^-?(0|[1-9]\d{0,14})(\.\d*[1-9])?$`)

	// converted matches the text that a spreadsheet runs as a formula, or turns
	// into a number, a date or a time.
	converted = regexp.MustCompile(`(?i)^([=+\-@＝＋－＠\s]|[$(.]?\d[\d.,:/ e+\-]*(%|\)|[ap]m)?$|` +
		months + `[ \-/]?\d+$|\d+[ \-/]?` + months + `[ \-/]?\d*$)`)

	// innerFormula matches what starts a formula where semicolons or tabs split cells.
	innerFormula = regexp.MustCompile(`([;\t] *)([=+\-@])`)
)

// asText puts the apostrophe that marks text before a label that a spreadsheet
// would otherwise change.
func asText(label string) string {
	if !keptNumber.MatchString(label) && converted.MatchString(label) {
		label = "'" + label
	}
	return defused(label)
}

func defused(label string) string {
	if !strings.ContainsAny(label, ";\t") {
		return label
	}
	return innerFormula.ReplaceAllString(label, "$1'$2")
}
