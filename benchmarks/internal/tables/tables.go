package tables

import (
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/models"
)

// A table is a file of the data folder, with what scikit-learn must be told of it.
type table struct {
	name, file string
	task       models.Task
	separator  string // empty for LIBSVM
	heading    string // the start of the last line above the rows, if there is one
	label      int    // from 0

	labelFile string   // is joined to the rows
	rows      int      // to draw, if not all
	flags     []string // what fourwd must be told
}

var tables = []table{
	{name: "iris", file: "iris.arff", task: models.Multiclass, separator: ",", heading: "@DATA", label: 4},
	{name: "sonar", file: "sonar.csv", task: models.Binary, separator: ",", label: 60},
	{name: "heart", file: "heart_scale", task: models.Binary},
	{name: "penguins", file: "penguins.csv", task: models.Multiclass, separator: ",", heading: "species"},
	{name: "pima", file: "pima-indians-diabetes.csv", task: models.Binary, separator: ",", label: 8},
	{name: "wine", file: "winequality-red.csv", task: models.Multiclass, separator: ";", heading: `"fixed`, label: 11},
	{name: "madelon", file: "madelon_train.data", labelFile: "madelon_train.labels", task: models.Binary, separator: " ", label: 500},
	{name: "abalone", file: "abalone.csv", task: models.Regression, separator: ",", label: 8, flags: []string{"--label", "9"}},
	{name: "mushrooms", file: "mushrooms", task: models.Binary},
	{name: "magic04", file: "magic04.data", task: models.Binary, separator: ",", heading: "x1", label: 10},
	{name: "covtype", file: "covtype.data.gz", task: models.Multiclass, separator: ",", label: 54, rows: 20000},
	{name: "housing", file: "housing.csv", task: models.Regression, separator: ",", heading: "longitude", label: 8, flags: []string{"--label", "9"}},
	{name: "a8a", file: "a8a", task: models.Binary},
	{name: "adult-train", file: "adult-train.csv", task: models.Binary, separator: ",", label: 14},
}

// read returns the lines above the rows, and the rows.
func (t table) read() (heading, rows []string) {
	rows = readLines(t.file)
	if t.heading != "" {
		end := 1 + slices.IndexFunc(rows, func(line string) bool { return strings.HasPrefix(line, t.heading) })
		heading, rows = rows[:end], rows[end:]
	}
	if t.labelFile != "" {
		labels := readLines(t.labelFile)
		if len(labels) != len(rows) {
			bench.Failf("%s does not label the rows of %s", t.labelFile, t.file)
		}
		for i := range rows {
			rows[i] += t.separator + labels[i]
		}
	}
	return heading, rows
}

// readLines returns a file's lines, trimmed, less blank ones and ARFF's comments.
func readLines(file string) (lines []string) {
	for line := range strings.Lines(string(suite.Text(file))) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '%' {
			lines = append(lines, line)
		}
	}
	return lines
}

// writeSplit writes four fifths of the rows to train, and the others to test.
func (t table) writeSplit(train, test string, heading, rows []string, seed int) {
	rows = slices.Clone(rows)
	rand.New(rand.NewPCG(uint64(seed), 0)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	if t.rows > 0 {
		rows = rows[:min(t.rows, len(rows))]
	}
	held := len(rows) / 5
	for path, part := range map[string][]string{train: rows[held:], test: rows[:held]} {
		bench.Check(os.WriteFile(path, []byte(strings.Join(slices.Concat(heading, part), "\n")+"\n"), 0o600))
	}
}
