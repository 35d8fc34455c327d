package table

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
)

// Options are those of dataset.Options that bear on a table.
type Options struct {
	Label, Weight                      string
	Ignore, Categorical, Keep, Missing []string
	Unlabelled                         bool // no column holds the label
	Mixed, DayFirst                    bool
	Shift                              bool // columns get origins
	Header                             *bool
	Separator                          byte
	Like                               *Layout
}

// absent is whether a cell has no value.
func (o Options) absent(cell string) bool {
	return cells.IsMissing(cell) || slices.Contains(o.Missing, cell)
}

// Layout is the part of dataset.Layout that describes a table.
type Layout struct {
	Format, LabelName     string
	Features, LabelColumn int
	Names                 []string
	Columns               []Column
	Ignored               []int
	NominalLabel          bool
}

// Column is dataset.Column.
type Column struct {
	Kind       string
	Categories []string
	DayFirst   bool
}

// The kinds of column.
const (
	Number   = "number"
	Category = "category"
	Date     = "date"
)

// A Table is all that was read but the labels.
type Table[T catalyst.Float] struct {
	matrix.Dense[T]
	Weights, Origins []float64
	Layout           Layout
}
