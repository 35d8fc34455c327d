package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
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
	actual      []string   // nil if the data has no labels
	carried     [][]string // the names, and then a record for each row; or nil
}

// WriteFile is Write, with the byte-order mark without which Excel garbles
// letters beyond ASCII, where there are any.
func (s Sheet) WriteFile(w io.Writer) error {
	beyondASCII := func(label string) bool {
		return strings.ContainsFunc(label, func(r rune) bool { return r > unicode.MaxASCII })
	}
	if slices.ContainsFunc(append([][]string{s.classes, s.actual}, s.carried...), func(texts []string) bool { return slices.ContainsFunc(texts, beyondASCII) }) {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	return s.Write(w)
}

// Write writes the table as CSV.
func (s Sheet) Write(w io.Writer) error {
	out := csv.NewWriter(w)
	record := append(s.carriedCells(nil, 0), "prediction")
	for _, class := range s.classes {
		record = append(record, "p_"+defused(class))
	}
	if s.actual != nil {
		record = append(record, "actual")
	}
	err := out.Write(record)
	for i := 0; i < len(s.predictions) && err == nil; i++ {
		if record = s.row(s.carriedCells(record[:0], i+1), i); len(record) > 1 || record[0] != "" {
			err = out.Write(record)
		} else { // readers skip an empty line
			out.Flush()
			_, err = io.WriteString(w, "\"\"\n")
		}
	}
	out.Flush()
	return cmp.Or(err, out.Error())
}

// carriedCells appends a line's carried cells. They stay as they are, for a join, unless they would run as a formula.
func (s Sheet) carriedCells(record []string, line int) []string {
	for k := 0; s.carried != nil && k < len(s.carried[line]); k++ {
		record = append(record, inert(s.carried[line][k]))
	}
	return record
}

// row appends the prediction and the label of row i.
func (s Sheet) row(record []string, i int) []string {
	switch p := s.predictions[i]; {
	case math.IsNaN(p.Value):
		record = append(record, make([]string, 1+len(s.classes))...)
	case s.classes == nil:
		record = append(record, strconv.FormatFloat(p.Value, 'g', -1, 64))
	default:
		record = append(record, AsText(p.Label))
		for _, probability := range p.Probabilities {
			record = append(record, strconv.FormatFloat(probability, 'g', 6, 64))
		}
	}
	if s.actual != nil && s.classes == nil {
		return append(record, inert(s.actual[i]))
	} else if s.actual != nil {
		return append(record, AsText(s.actual[i]))
	}
	return record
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

// AsText puts the apostrophe that marks text before a label that a spreadsheet
// would otherwise change.
func AsText(label string) string {
	if !keptNumber.MatchString(label) && converted.MatchString(label) {
		label = "'" + label
	}
	return defused(label)
}

// inert is AsText for what would run as a formula, and leaves any other text as it is.
func inert(text string) string {
	if _, err := strconv.ParseFloat(text, 64); err != nil && strings.IndexAny(text, "=+-@＝＋－＠") == 0 && len(text) > 1 {
		text = "'" + text
	}
	return defused(text)
}

func defused(label string) string {
	if !strings.ContainsAny(label, ";\t") {
		return label
	}
	return innerFormula.ReplaceAllString(label, "$1'$2")
}
