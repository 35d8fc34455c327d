package dataset

// DefaultMaxBytes is the default of [Options.MaxBytes].
const DefaultMaxBytes int64 = 4 << 30

// Options settles what a file leaves open. The zero value detects everything.
type Options struct {
	// Label is the label's column: a name, or a number counted from 1. The
	// default is the column named label, class or target, else the only column
	// of text, else the one named y (where there is no x), else the last.
	// A choice by position alone, or of another column than the last, is noted.
	// Under Mixed, dates, identifiers and free text are passed over, and the
	// note lists the other likely columns.
	Label string

	// LabelFile is the path of a second file, with one label a line.
	LabelFile string

	// NoLabel makes every column a feature.
	NoLabel bool

	// ExactLabels takes labels as they are written: "a" and "A", or "1" and
	// "1.0", are then two classes, and "NA" is a class, not a missing value.
	ExactLabels bool

	// Ignore lists columns to leave out, by name or by number from 1.
	Ignore []string

	// Weight is the column, by name or number, that gives [Set.Weights].
	Weight string

	// Mixed reads a table as it comes, where otherwise every feature must be a
	// number. Text becomes categories, dates become numbers and a missing cell
	// becomes NaN; see [Kind]. Free text, row identifiers and rows with no label
	// are left out, with a note. An error names all of the file's problems.
	// [FitEncoder] then makes the set fit for training.
	Mixed bool

	// Faithful reads a file as the command does, by rules that lose less of it. It
	// obeys what ARFF declares, refuses a number such as 1.639 whose mark is in doubt,
	// and knows the headers of R and NumPy. Under Mixed it also reads the amounts, dates
	// and marks of no value that other tools export, takes codes such as 007
	// for categories, and keeps common spellings apart. The layout records the
	// notation, and [FitEncoder] keeps every category and every real large value.
	//
	// Without it, as for a model or checkpoint of version 1 or 2: 1.639 has a decimal point
	// unless the file shows otherwise; the only units are currency symbols and %; leading zeros
	// mean nothing; dates and missing cells have only their usual forms; all spellings merge, and
	// only the 256 most common categories get an input; every far value is taken for missing; a
	// header after # is a comment; and of ARFF's declarations only nominal counts.
	Faithful bool

	// Under Mixed, Categorical lists columns that hold categories whatever they
	// look like, and Keep those that must not be left out.
	Categorical, Keep []string

	// Missing lists texts that stand for no value under Mixed, besides the usual
	// ones such as NA and ?.
	Missing []string

	// DayFirst reads 01/02/2024 as a day in February, where no date in its
	// column shows the order.
	DayFirst bool

	// Header says whether the table has a row of column names. Nil detects it.
	Header *bool

	// Separator stands between cells: one ASCII punctuation mark, a tab, or a
	// space for any run of spaces and tabs. Zero detects it.
	Separator rune

	// Decimal is the decimal mark, '.' or ','; the other may then group
	// thousands. Zero detects it.
	Decimal rune

	// Encoding names the code page of a file with no byte-order mark, such as
	// "windows-1251" or "shift_jis".
	Encoding string

	// Storage lets a LIBSVM file stay sparse.
	Storage Storage

	// MaxBytes bounds the memory of the features and labels.
	// Zero means [DefaultMaxBytes].
	MaxBytes int64

	// Like is the layout of the training file, when this file must give the
	// same features. Columns are matched by name where both files have names,
	// and otherwise by position. Labels may be absent. The file is read as
	// Mixed and as Faithful if the training file was. The layout is only read.
	Like *Layout

	// EveryRow gives, under Like, one row for each of the file's, blank or faulty as
	// it may be. What would be an error in a row or a label is a note. A word among the
	// numbers or dates of a mixed table is missing, and [Set.Unread] lists the other faulty rows.
	EveryRow bool

	// Carry lists, under Like, the columns whose text goes to [Set.Carried].
	Carry []string
}

// Layout describes how a file was read. Columns are counted from 1. A saved
// model keeps it, under these JSON keys, to give as [Options.Like].
type Layout struct {
	// Format is "libsvm", "csv", "tsv", "whitespace", "arff", "idx" or "synthetic".
	// The command adds "parquet" and "npy".
	Format string `json:"format"`

	// Features is the number of features.
	Features int `json:"features"`

	// Names holds the features' names, or is nil where there is no header.
	Names []string `json:"names,omitempty"`

	// Columns describes each feature of a table read under [Options.Mixed], and
	// Missing is [Options.Missing].
	Columns []Column `json:"columns,omitempty"`
	Missing []string `json:"missing,omitempty"`

	// LabelColumn is 0 where the labels are not a column of a table, and
	// LabelName is empty also where there is no header.
	LabelColumn int    `json:"label_column,omitempty"`
	LabelName   string `json:"label_name,omitempty"`

	// NominalLabel is whether the file declares its labels to be classes, as ARFF can.
	// NumericLabel is whether it declares them numbers, or gives them a unit such as kg.
	NominalLabel bool `json:"nominal_label,omitempty"`
	NumericLabel bool `json:"numeric_label,omitempty"`

	// Ignored lists the columns that were left out, in order.
	Ignored []int `json:"ignored_columns,omitempty"`

	// Shape is that of one row of an IDX file, such as an image's height and width.
	Shape []int `json:"shape,omitempty"`

	// ZeroBased is whether LIBSVM indices start at 0.
	ZeroBased bool `json:"zero_based,omitempty"`

	// ExactLabels is [Options.ExactLabels], which [Options.Like] passes on.
	ExactLabels bool `json:"exact_labels,omitempty"`

	// Faithful is [Options.Faithful]. Under it, Notation shows the file's decimal mark and
	// any between thousands: it is "1234.5", "1,234.5", "1234,5", "1.234,5" or empty.
	Faithful bool   `json:"faithful,omitempty"`
	Notation string `json:"notation,omitempty"`
}

// mixed is whether text, dates and missing cells are read.
func (o Options) mixed() bool {
	if o.Like != nil {
		return o.Like.Columns != nil
	}
	return o.Mixed
}
