package table

import (
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/labels"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/source"
)

// reader parses the rows of a delimited table.
type reader[T catalyst.Float] struct {
	*source.File
	*columns
	matrix      *matrix.Builder[T]
	labels      *labels.Collector
	labelColumn int       // from 1, or 0
	row         []float64 // by feature, before the origins are taken off
	table       Table[T]

	mixed   []mixedColumn // by feature; nil unless text, dates and missing cells are read
	origins []float64     // by feature
	long    []int         // the features whose exact values are kept
	plain   bool          // every feature is a number
	codes   bool          // a number with a zero before it may be a code

	blanks   int  // lines of empty cells that were no rows
	remarked bool // a note has said that a line like a row was a comment
}

// Read parses a file with that head. The rows pass through m, and their labels go to found.
func Read[T catalyst.Float](src *source.File, head []source.Line, opts Options, m *matrix.Builder[T], found *labels.Collector) (*Table[T], error) {
	sh, err := detectShape(src, head, opts, &found.Notation)
	if err != nil {
		return nil, err
	}
	cols, err := assignColumns(src, sh)
	if err != nil {
		return nil, err
	}
	features := cols.features()
	if err := m.Reserve(features); err != nil {
		return nil, src.At(0, 0, err)
	}
	defer m.Prefault()()
	t := reader[T]{
		File: src, columns: cols, matrix: m, labels: found, labelColumn: slices.Index(cols.roles, roleLabel) + 1,
		row: make([]float64, features), origins: make([]float64, features), plain: true,
	}
	t.open()
	for {
		l, err := src.Next()
		if err == nil && l.Text != nil {
			err = t.addLine(l)
		}
		if err != nil {
			return nil, err
		}
		if l.Text == nil {
			t.table.Dense = m.Gather(0, features)
			return t.finish(&t.table)
		}
	}
}

// open draws from the head how the cells are to be read.
func (t *reader[T]) open() {
	heads, numeric := make([]glimpse, t.width), [][]string(nil)
	for j, role := range t.roles {
		if role == roleIgnored {
			continue
		}
		if heads[j] = t.glimpseAs(j, role); heads[j].kind == Number {
			numeric = append(numeric, heads[j].cells)
		}
	}
	t.numbers.Separator = t.separator
	if note := t.numbers.Survey(numeric); note != "" {
		t.Notef("%s", note)
	}
	if t.opts.Mixed {
		t.openMixed(heads)
	}
	if j := t.labelColumn - 1; j >= 0 {
		t.labels.Labels = make([]string, 0, t.matrix.Expected)
		t.labels.Nominal = t.labels.Nominal || t.declared[j] == Category || t.ARFF != nil && t.ARFF.Attributes[j].Nominal
		t.labels.Numeric = t.labels.Numeric || t.declared[j] == Number && t.ARFF != nil // Weka has no other mark of a regression
	}
	if t.carried != nil {
		t.table.Carried = [][]string{nil}
		for _, j := range t.carried {
			name := fmt.Sprint("column ", j+1)
			if t.names != nil && t.names[j] != "" {
				name = t.names[j]
			}
			t.table.Carried[0] = append(t.table.Carried[0], name)
		}
	}
}

// glimpseAs is the glimpse of a column, with the kind that its role or an option gives it.
func (t *reader[T]) glimpseAs(j, role int) glimpse {
	g := t.glimpse(j)
	switch {
	case role == roleLabel:
	case !t.opts.Mixed, j == t.weight:
		g.kind = Number
	case t.opts.Like != nil:
		trained := t.opts.Like.Columns[role]
		if t.opts.Faithful && g.kind == Number && trained.Kind == Number && len(g.cells) > 0 && (g.unit == "%") != (trained.Unit == "%") {
			t.Notef("%s is in per cent either here or in the training file, but not in both; 12%% counts as 12, and not as 0.12", t.describe(j))
		}
		g.kind, g.unit = trained.Kind, trained.Unit
	case t.categorical[j]:
		g.kind, g.unit = Category, ""
	case t.declared[j] == Category && g.distinct() > cells.FewValues:
		if kind, _ := t.kindOf(j, g.cells); kind != Category {
			t.Notef("%s is declared as text, and is read so though it looks like %ss; give it that type if it holds them", t.describe(j), kind)
		}
	}
	return g
}

// finish takes from the set the columns that turned out not to be features.
func (t *reader[T]) finish(set *Table[T]) (*Table[T], error) {
	if set.Rows == 0 {
		return nil, t.Problems.Err()
	}
	if t.blanks > 0 && t.opts.Faithful {
		t.Notef("skipped %d rows whose cells are all empty", t.blanks)
	}
	t.settle(set)
	if t.weight >= 0 {
		t.Problems.Add(t.takeWeights(set))
	}
	kept := t.renumber()
	if len(kept) == 0 {
		t.Problems.Add(t.Errorf(0, 0, "no column is left for features, once identifiers and free text are left out; Options.Keep keeps one"))
	}
	set.Keep(kept)
	set.Layout = t.layout()
	for _, feature := range kept {
		if set.Origins = append(set.Origins, t.origins[feature]); t.mixed != nil {
			set.Layout.Columns = append(set.Layout.Columns, t.mixed[feature].Column)
		}
	}
	return set, nil
}

func (t *reader[T]) takeWeights(set *Table[T]) error {
	values := set.Column(t.roles[t.weight])
	set.Weights, t.roles[t.weight] = make([]float64, set.Rows), roleIgnored
	for i := range set.Weights {
		if set.Weights[i] = float64(*values.At(i)); !(set.Weights[i] >= 0) {
			return t.Errorf(0, 0, "the weight of row %d, in %s, is missing or negative; every row needs one of zero or more", i+1, t.describe(t.weight))
		}
	}
	return nil
}
