package dataset

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// Encoder turns the features of a set read under [Options.Mixed] into finite
// numbers that a model can take. It has an entry for each feature, in order.
// [FitEncoder] makes one, and a saved model keeps it under these JSON keys.
type Encoder []ColumnEncoder

// ColumnEncoder gives one feature's inputs: its value or its categories, then
// any excess over its clamp, then any cycles, then any indicator.
type ColumnEncoder struct {
	// Categories lists the indices in [Column.Categories] that have an input,
	// which is 1 in their rows. It is nil for a number or a date.
	Categories []int `json:"categories,omitempty"`

	// A number's or a date's input is its value less Shift. Fill stands in for a
	// missing value, and for a wild one: one outside Range, unless that is nil.
	Shift float64     `json:"shift,omitempty"`
	Fill  float64     `json:"fill,omitempty"`
	Range *[2]float64 `json:"range,omitempty"`

	// KeepsFar lets a value outside Range stand, unless it is a sentinel such as -9999
	// or lies beyond Range by 10,000 times its width.
	KeepsFar bool `json:"keeps_far,omitempty"`

	// Clamp, unless it is nil, holds the value's input within it, and adds an input
	// for the logarithm of what was cut off.
	Clamp *[2]float64 `json:"clamp,omitempty"`

	// Cycles lists periods in seconds. Each adds the sine and cosine of a date's phase.
	Cycles []float64 `json:"cycles,omitempty"`

	// Indicator adds an input that is 1 where the value is missing or wild.
	Indicator bool `json:"indicator,omitempty"`
}

// Inputs returns the number of inputs that the feature becomes.
func (c *ColumnEncoder) Inputs() int {
	inputs := max(len(c.Categories), 1) + 2*len(c.Cycles)
	if c.Clamp != nil {
		inputs++
	}
	if c.Indicator {
		inputs++
	}
	return inputs
}

// Inputs returns the number of inputs that a row becomes.
func (e Encoder) Inputs() (inputs int) {
	for j := range e {
		inputs += e[j].Inputs()
	}
	return inputs
}

// far is whether a value lies outside the range.
func (c *ColumnEncoder) far(v float64) bool {
	return c.Range != nil && (v < c.Range[0] || v > c.Range[1])
}

// wild is whether a value counts as missing.
func (c *ColumnEncoder) wild(v float64) bool {
	const absurd = 1e4
	return c.far(v) && (!c.KeepsFar || isSentinel(v) || max(c.Range[0]-v, v-c.Range[1]) > absurd*(c.Range[1]-c.Range[0]))
}

var sentinel = regexp.MustCompile(`^(99+[89](\.9+)?|3276[78]|65535)$`)

// isSentinel is whether a number is one that programs write for no value.
func isSentinel(v float64) bool {
	const digits = 7 // of a float32
	return sentinel.MatchString(strconv.FormatFloat(math.Abs(v), 'g', digits, 64))
}

// clamp cuts a value into its part within a range, and the signed logarithm of the rest in units of that range.
func clamp(v float64, within *[2]float64) (inside, excess float64) {
	inside = min(max(v, within[0]), within[1])
	return inside, math.Copysign(math.Log1p(math.Abs(v-inside)/(within[1]-within[0])), v-inside)
}

// Encode replaces the features of s with the encoder's inputs. Layout still
// describes the file. The old X is used up: any set that shares those rows with
// s, such as the one that it was split from, must not be used again.
func (s *Set[T]) Encode(e Encoder) error {
	if err := s.checkAgainst(e); err != nil {
		return err
	}
	const slab = 1 << 20 // numbers
	inputs, x := e.Inputs(), s.X
	if inputs != s.Features {
		x = matrix.NewValues[T](s.Rows * inputs)
	}
	origins, spent := s.origins(), 0
	for i := range s.Rows {
		out := x[i*inputs : (i+1)*inputs]
		for j, v := range s.Row(i) {
			out = out[encode(out, &e[j], v, origins[j]):]
		}
		if read := (i + 1) * s.Features; inputs != s.Features && read-spent >= slab {
			matrix.Discard(rawbytes.Bytes(s.X[spent:read]))
			spent = read
		}
	}
	s.X, s.Features, s.Origins = x, inputs, nil
	return nil
}

// EncodeSparse is [Set.Encode] into [Set.Sparse], where a column of many categories
// takes no more memory than one of a few. It leaves the old X as it is.
func (s *Set[T]) EncodeSparse(e Encoder) error {
	if err := s.checkAgainst(e); err != nil {
		return err
	}
	rows, origins := csr.New[T](e.Inputs(), s.Rows, len(s.X)), s.origins()
	var out []T
	none := []int{math.MinInt} // an input that is never set, in place of a column's categories
	for i := range s.Rows {
		first := 0
		for j, v := range s.Row(i) {
			c, rest := &e[j], e[j]
			if len(c.Categories) > 0 {
				if k := c.input(float64(v) + origins[j]); k >= 0 {
					rows.Add(first+k, 1)
				}
				first, rest.Categories = first+len(c.Categories)-1, none
			}
			out = append(out[:0], make([]T, rest.Inputs())...)
			for _, input := range out[:encode(out, &rest, v, origins[j])] {
				if input != 0 {
					rows.Add(first, input)
				}
				first++
			}
		}
		rows.EndRow()
	}
	s.X, s.Sparse, s.Features, s.Origins = nil, cstensor.Of(rows), rows.Cols, nil
	return nil
}

// encode writes a cell's inputs at the start of out, and returns their number.
// Where there are several, out holds zeros.
func encode[T catalyst.Float](out []T, c *ColumnEncoder, cell T, origin float64) int {
	v, n := float64(cell)+origin, max(len(c.Categories), 1)
	absent := math.IsNaN(v) || c.wild(v)
	switch {
	case len(c.Categories) > 0:
		out[0] = 0
		if k := c.input(v); k >= 0 {
			out[k] = 1
		}
	case absent:
		out[0] = T(c.Fill - c.Shift)
	case c.Clamp != nil:
		inside, excess := clamp(v, c.Clamp)
		out[0], out[1] = T(inside-c.Shift), T(excess)
	default:
		out[0] = T(float64(cell) + (origin - c.Shift))
	}
	if c.Clamp != nil {
		n++
	}
	for _, period := range c.Cycles {
		if !absent {
			sin, cos := math.Sincos(2 * math.Pi * math.Mod(v, period) / period)
			out[n], out[n+1] = T(sin), T(cos)
		}
		n += 2
	}
	if c.Indicator {
		if absent {
			out[n] = 1
		}
		n++
	}
	return n
}

// input returns the place of a category's input, or -1.
func (c *ColumnEncoder) input(code float64) int {
	if k, found := slices.BinarySearch(c.Categories, int(code)); found && code == math.Trunc(code) {
		return k
	}
	return -1
}

func (s *Set[T]) origins() []float64 {
	if s.Origins == nil {
		return make([]float64, s.Features)
	}
	return s.Origins
}

func (s *Set[T]) checkAgainst(e Encoder) error {
	if err := s.check(); err != nil {
		return err
	}
	if s.Sparse != nil {
		return errSparseEncoder
	}
	if len(e) != s.Features {
		return fmt.Errorf("the encoder is for %d features, and the data has %d", len(e), s.Features)
	}
	for _, c := range e {
		if !slices.IsSorted(c.Categories) || slices.ContainsFunc(c.Cycles, func(period float64) bool { return !(period > 0) }) {
			return errors.New("an encoder's categories must be in order, and its cycles above zero")
		}
		if c.Clamp != nil && !(c.Clamp[0] < c.Clamp[1]) {
			return errors.New("an encoder's Clamp must run from a lower value to a higher one")
		}
	}
	return nil
}

// EncodingNotes tells the user, a sentence for each feature, which cells of s
// [Set.Encode] would fill in or pass over.
func (s *Set[T]) EncodingNotes(e Encoder) ([]string, error) {
	if err := s.checkAgainst(e); err != nil {
		return nil, err
	}
	type tally struct {
		missing, odd, far   int
		example, farExample float64
	}
	tallies, origins := make([]tally, s.Features), s.origins()
	for i := range s.Rows {
		if _, unread := slices.BinarySearch(s.Unread, i); unread {
			continue
		}
		for j, cell := range s.Row(i) {
			c, t, v := &e[j], &tallies[j], float64(cell)+origins[j]
			switch {
			case math.IsNaN(v):
				t.missing++
			case c.wild(v) || c.Categories != nil && c.input(v) < 0 && s.Layout.category(j, v) != "":
				t.odd, t.example = t.odd+1, v
			case c.far(v):
				t.far, t.farExample = t.far+1, v
			}
		}
	}
	var notes []string
	for j, t := range tallies {
		name, filling := s.Layout.FeatureName(j), "filled with the training rows' median"
		if e[j].Categories != nil {
			filling = "taken for none of its categories"
		}
		if e[j].Indicator {
			filling += " and marked by an indicator"
		}
		if t.missing > 0 {
			notes = append(notes, fmt.Sprintf("%s is missing in %d of %d rows, where it is %s", name, t.missing, s.Rows, filling))
		}
		if t.odd > 0 && e[j].Categories != nil {
			notes = append(notes, fmt.Sprintf("%s has in %d of %d rows a category, such as %s, that was rare or never seen in the training rows "+
				"and counts as none of the others", name, t.odd, s.Rows, cells.Quote(s.Layout.category(j, t.example))))
		} else if t.odd > 0 {
			notes = append(notes, fmt.Sprintf("%s has in %d of %d rows a wild value, such as %s, which is %s",
				name, t.odd, s.Rows, s.show(j, t.example, e[j].Fill), filling))
		}
		if t.far > 0 {
			notes = append(notes, fmt.Sprintf("%s has in %d of %d rows a value far from the usual ones, such as %s, which %s",
				name, t.far, s.Rows, s.show(j, t.farExample, e[j].Fill), map[bool]string{true: "is taken as it is", false: "counts by its logarithm, in an input of its own"}[e[j].Clamp == nil]))
		}
	}
	return notes, nil
}

// show writes a value of feature j for a message. The feature's usual value
// tells dates from times of day.
func (s *Set[T]) show(j int, v, usual float64) string {
	if j >= len(s.Layout.Columns) || s.Layout.Columns[j].Kind != Date {
		return fmt.Sprintf("%.7g", v)
	}
	withinDay := func(seconds float64) bool { return seconds >= 0 && seconds < secondsPerDay }
	layout, origin, midnight := time.DateTime, s.origins()[j], math.Round(v/secondsPerDay)*secondsPerDay
	if withinDay(usual) && withinDay(v) {
		layout = time.TimeOnly
	} else if T(midnight-origin) == T(v-origin) { // as nearly as the set can hold it
		layout, v = time.DateOnly, midnight
	}
	return time.Unix(int64(v), 0).UTC().Format(layout)
}

// category returns the text behind a feature's code, or "" for a new one.
func (l *Layout) category(j int, code float64) string {
	if j >= len(l.Columns) || !(code >= 0 && code < float64(len(l.Columns[j].Categories))) {
		return ""
	}
	return l.Columns[j].Categories[int(code)]
}

// FeatureName returns the name of feature j, or its place such as "column 3".
func (l *Layout) FeatureName(j int) string {
	if j >= 0 && j < len(l.Names) && l.Names[j] != "" {
		return l.Names[j]
	}
	column := j + 1
	for _, other := range slices.Sorted(slices.Values(append([]int{l.LabelColumn}, l.Ignored...))) {
		if other > 0 && other <= column {
			column++
		}
	}
	if l.ZeroBased {
		column--
	}
	return fmt.Sprintf("column %d", column)
}
