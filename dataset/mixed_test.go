package dataset_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

var mixed = options{Mixed: true}

// tableOf returns a header and n lines made by row.
func tableOf(header string, n int, row func(i int) string) string {
	var text strings.Builder
	text.WriteString(header + "\n")
	for i := range n {
		text.WriteString(row(i) + "\n")
	}
	return text.String()
}

// shown lets NaN be compared.
func shown(x []float64) string { return fmt.Sprint(x) }

func notesOf(set *dataset.Set[float64]) string { return strings.Join(set.Notes, "\n") }

func TestMixedChangesNothingInPlainTables(t *testing.T) {
	for name, text := range spellings {
		set, err := read(text, mixed)
		require.NoError(t, err, name)
		assert.Equal(t, cleanX, set.X, name)
		assert.Equal(t, cleanLabels, set.Labels, name)
	}
}

func TestMixedCells(t *testing.T) {
	const text = "size,colour,price,sold,label\n1.5,red,$3,1970-01-02,a\nNA,Blue,-$4.50,,b\n2,blue,?,1970-01-01 00:01,a\n7,red,1,1970-01-03,\n3,,50%,2 Jan 1970,b\n"
	set := mustRead(t, text, mixed)
	assert.Equal(t, "[1.5 0 3 86400 NaN 1 -4.5 NaN 2 1 NaN 60 3 NaN 50 86400]", shown(set.X))
	assert.Equal(t, []dataset.Column{
		{Kind: dataset.Number}, {Kind: dataset.Category, Categories: []string{"red", "Blue"}}, {Kind: dataset.Number}, {Kind: dataset.Date},
	}, set.Layout.Columns)
	assert.Equal(t, []string{"a", "b", "a", "b"}, set.Labels)
	assert.Equal(t, 1, set.Unlabelled)
	assert.Contains(t, notesOf(set), "dropped 1 of the 5 rows")
	_, err := read(text, options{})
	require.Error(t, err)

	again := mustRead(t, "SOLD,price,colour,size\n,1,BLUE,\n,2,green,4\n,3,pink,5\n", options{Like: &set.Layout})
	assert.Equal(t, "[NaN 1 1 NaN 4 2 2 NaN 5 2 3 NaN]", shown(again.X))
	assert.Contains(t, notesOf(again), `never seen in training, which count as none of the known ones: "green", "pink"`)
	_, err = read("size,colour,price,sold\nbig,red,1,\n", options{Like: &set.Layout})
	assert.ErrorContains(t, err, `under "size", "big" is not a number`)
}

func TestDates(t *testing.T) {
	day := float64(time.Date(2024, 2, 13, 0, 0, 0, 0, time.UTC).Unix())
	for cell, want := range map[string]float64{
		"2024-02-13": day, "2024/2/13": day, "13.02.2024": day, "2/13/2024": day, "13/2/24": day, "13-Feb-24": day,
		"February 13, 2024": day, "2024-02-13T01:00:00.5Z": day + 3600.5, "2024-02-13 03:00:00+02:00": day + 3600,
		"2/13/2024 1:30 pm": day + 13.5*3600, "2024-02": day - 12*86400, "10:30": 10.5 * 3600, "2024-02-13 10:30": day + 10.5*3600,
	} {
		set := mustRead(t, tableOf("when\tlabel", 3, func(i int) string { return fmt.Sprint(cell, "\t", i) }), mixed)
		assert.Equal(t, want, set.X[0], cell)
	}
	const unsure = "when,label\n01/02/1970,a\n01/01/1970,b\n"
	set := mustRead(t, unsure, mixed)
	assert.Equal(t, 86400.0, set.X[0])
	assert.Contains(t, notesOf(set), "Options.DayFirst")
	assert.Equal(t, 31*86400.0, mustRead(t, unsure, options{Mixed: true, DayFirst: true}).X[0])

	late := mustRead(t, unsure+strings.Repeat("01/01/1970,b\n", 4000)+"13/01/1970,a\n", mixed)
	assert.Equal(t, 31*86400.0, late.X[0], "the last row shows the order")
	assert.Empty(t, late.Notes)
	assert.Equal(t, 31*86400.0, mustRead(t, unsure, options{Like: &late.Layout}).X[0])
	_, err := read(unsure+"13/01/1970,a\n01/13/1970,a\n", mixed)
	assert.ErrorContains(t, err, "day first in some dates")
}

func TestDottedDatesHaveTheDayFirstUnlessOneCannot(t *testing.T) {
	for other, days := range map[string]float64{"03.04.1970": 31, "03.14.1970": 1} {
		set := mustRead(t, "day,label\n01.02.1970,a\n"+other+",b\n", mixed)
		assert.Equal(t, days*86400, set.X[0], other)
	}
}

func TestWhatAColumnHolds(t *testing.T) {
	const rows = 4000 // beyond the head
	for _, c := range []struct {
		name string
		cell func(i int) any
		want string // the kind, or a part of the note or the error
	}{
		{"Id", func(i int) any { return i }, "identifies the rows"},
		{"CustomerId", func(i int) any { return 15000000 + i*7919%rows }, "identifies the rows"},
		{"userid", func(i int) any { return i + 1 }, "identifies the rows"},
		{"paid", func(i int) any { return i * 7919 % rows }, "number"},
		{"step", func(i int) any { return i }, "number"},
		{"shop_id", func(i int) any { return i % 9 }, "number"},
		{"name", func(i int) any { return fmt.Sprint("item ", i) }, "free text or identifiers"},
		{"remark", func(i int) any { return fmt.Sprint("it was as good as item ", i%50) }, "free text or identifiers"},
		{"ticket", func(i int) any { return fmt.Sprint([]string{"A", "", "", ""}[i%4], i) }, "free text or identifiers"},
		{"blank", func(int) any { return "" }, "it is empty"},
		{"town", func(i int) any { return fmt.Sprint("town", i%300) }, "category"},
		{"children", func(i int) any { return []string{"0", "1", "2", "3+"}[i%4] }, "category"},
		{"late", func(i int) any { return []string{"", "yes"}[i/3900] }, "category"},
		{"stray", func(i int) any { return map[bool]any{true: "n.a.", false: i % 5}[i == 3999] }, `line 4001, column 1: under "stray", "n.a." is not a number`},
		{"common", func(i int) any { return map[bool]any{true: "unknown", false: i}[i%3 == 0] }, `"unknown" is not a number (1334 of 4000 cells)`},
		{"mostly", func(i int) any { return map[bool]any{true: "unknown", false: i}[i%3 > 0] }, `"unknown" is not a number (2666 of 4000 cells)`},
	} {
		set, err := read(tableOf(c.name+",other,label", rows, func(i int) string { return fmt.Sprint(c.cell(i), ",0.123456789,", i%2) }), mixed)
		switch {
		case err != nil:
			assert.ErrorContains(t, err, c.want, c.name)
		case set.Features == 1:
			assert.Contains(t, notesOf(set), c.want, c.name)
			assert.Equal(t, []int{1}, set.Layout.Ignored)
			assert.Equal(t, 0.123456789, set.X[rows-1])
		default:
			assert.EqualValues(t, c.want, set.Layout.Columns[0].Kind, c.name)
		}
	}
}

func TestOptionsOverruleWhatAColumnLooksLike(t *testing.T) {
	text := tableOf("id,zone,depth,trust,label", 10, func(i int) string {
		return fmt.Sprint(i, ",", 10+i%2, ",", []string{"-99", "none", "5"}[i%3], ",", i, ".5,", i%2)
	})
	opts := options{Mixed: true, Keep: []string{"id"}, Categorical: []string{"zone"}, Missing: []string{"none", "-99"}, Weight: "trust"}
	set := mustRead(t, text, opts)
	assert.Equal(t, "[0 0 NaN 1 1 NaN 2 0 5]", shown(set.X[:9]))
	assert.Equal(t, []float64{0.5, 1.5}, set.Weights[:2])
	assert.Equal(t, shown(set.X), shown(mustRead(t, text, options{Like: &set.Layout}).X))
	assert.Equal(t, []float64{2}, mustRead(t, "1,2,3\n", options{Weight: "2"}).Weights)
}

func TestGradesKeepTheirCodesInAnotherFile(t *testing.T) {
	text := tableOf("children,label", 40, func(i int) string { return fmt.Sprint([]string{"0", "1.5", "2", "3+"}[i%4], ",", i%2) })
	set, err := dataset.Read[float32](strings.NewReader(text), "f", mixed)
	require.NoError(t, err)
	for i, code := range mustRead(t, text, options{Like: &set.Layout}).X {
		require.EqualValues(t, set.X[i], code)
	}
	assert.ElementsMatch(t, []string{"0", "1.5", "2", "3+"}, set.Layout.Columns[0].Categories)
}

func TestAllProblemsAreNamedAtOnce(t *testing.T) {
	text := tableOf("a,b,label", 30, func(i int) string { return fmt.Sprint(i, ".5,", i, ".5,", i%2) })
	_, err := read(text+"ten,1,0\n1,2\n1,tall,1\n1,short,one\n"+strings.Repeat("1,2,3,4\n", 12), mixed)
	for _, want := range []string{
		`line 32, column 1: under "a", "ten" is not a number`, "line 33: the row has 2 cells", `"tall", "short" are not numbers`,
		`line 35: the label "one" is text among numbers`, "line 36: the row has 4 cells", "3 more faults",
	} {
		assert.ErrorContains(t, err, want)
	}
	_, err = read("1 1:x\n1 1:1\n1 2:1 2:1\n", mixed)
	assert.ErrorContains(t, err, "line 1: index 1")
	assert.ErrorContains(t, err, "line 3: index 2 occurs twice")
}

func TestLabelOfAMixedTable(t *testing.T) {
	for _, c := range []struct {
		header string
		row    func(i int) string
		label  int
		others string
	}{
		{"job,age,town,bought", func(i int) string { return fmt.Sprintf("j%d,%d,t%d,b%d", i%3, i*i, i%4, i%2) }, 4, `column 1 ("job"), column 2 ("age"), column 3 ("town")`},
		{"job,town,pay", func(i int) string { return fmt.Sprintf("j%d,t%d,%d", i%3, i%4, i*i) }, 3, `column 1 ("job"), column 2 ("town")`},
		{"bird,size,site,year", func(i int) string { return fmt.Sprintf("b%d,%d,s%d,%d", i%3, i*i, i%4, 2000+i%2) }, 1, `column 3 ("site")`},
		{"id,won,team,port", func(i int) string { return fmt.Sprintf("%d,%d,t%d,%s", i, i%2, i%3, []string{"", "a", "b", "c"}[i%4]) }, 2, `column 4 ("port")`},
		{"deck,won,job,home", func(i int) string {
			return fmt.Sprintf("%d,%d,j%d,%s", i%3, i%2, i%3, []string{"", "", "a", "b", "c"}[i%5])
		}, 2, `column 4 ("home")`},
		{"won,class,age", func(i int) string { return fmt.Sprintf("%d,c%d,%d", i%2, i%3, i*i) }, 2, `column 1 ("won")`},
		{"date,shop,sold", func(i int) string { return fmt.Sprintf("%d-01-01,s%d,%d", 1980+i, i%2, i*i) }, 3, `column 2 ("shop")`},
		{"name,size,price", func(i int) string { return fmt.Sprintf("n%d,%d,%d", i, i*i, i*i*i) }, 3, ""},
		{"shape,colour,edible", func(i int) string { return fmt.Sprintf("s%d,c%d,e%d", i%3, i%4, i%2) }, 3, `column 1 ("shape")`},
	} {
		set := mustRead(t, tableOf(c.header, 40, c.row), mixed)
		assert.Equal(t, c.label, set.Layout.LabelColumn, c.header)
		assert.Equal(t, 40, set.Rows, c.header)
		assert.Contains(t, set.Notes[0], "Options.Label names another")
		assert.Contains(t, set.Notes[0], c.others)
	}
	bare := mustRead(t, tableOf("s0,c0,e0", 40, func(i int) string { return fmt.Sprintf("s%d,c%d,e%d", i%3, i%4, i%2) }), mixed)
	assert.Equal(t, 41, bare.Rows, "a first line like the others is a row")
}

func TestAHeaderMayNumberTheColumns(t *testing.T) {
	row := func(i int) string { return fmt.Sprint("PQ"[i%2:][:1], ",", i*7%10, ",", i*3%11, ",", i%4) }
	for header, rows := range map[string]int{"Kind,1,2,3": 20, "Kind,2019,2020,2021": 20, "P,1,2,3": 21, "R,1,2,4": 21} {
		assert.Equal(t, rows, mustRead(t, tableOf(header, 20, row), options{}).Rows, header)
	}
}

func TestAFullStopDoesNotMakeANewClass(t *testing.T) {
	assert.Equal(t, 1, dataset.FindClass([]string{"high", "low"}, "low."))
	assert.Equal(t, 1, dataset.FindClass([]string{"low", "low."}, "low."))
	assert.Equal(t, -1, dataset.FindClass([]string{"low"}, "low..."))
}

const shapes = `% It's "unclosed
@RELATION 'some shapes'
@attribute 'full width' real
@attribute finish{'matt, dark', gloss}
@attribute zone {1,2}
@attribute grade {0,1,2}
@data
1.5,'matt, dark',2,1 % a remark
% another
?, gloss, 1, 0
{0 4, 3 2}
`

func TestARFF(t *testing.T) {
	set := mustRead(t, strings.Repeat("% a long preface\n", 5000)+shapes, mixed)
	assert.Equal(t, "[1.5 0 0 NaN 1 1 4 0 1]", shown(set.X))
	assert.Equal(t, []string{"1", "0", "2"}, set.Labels)
	assert.Equal(t, []string{"full width", "finish", "zone"}, set.Layout.Names)
	assert.Equal(t, []string{"matt, dark", "gloss"}, set.Layout.Columns[1].Categories)
	assert.True(t, set.Layout.NominalLabel)
	assert.Equal(t, "arff", set.Layout.Format)
	assert.Equal(t, []float64{1}, mustRead(t, "%fat,label\n1,a\n", options{}).X)

	for text, want := range map[string]string{
		shapes:                                     `line 8, column 2: under "finish"`,
		strings.Split(shapes, "@data")[0]:          "no @data line",
		"@relation r\n@attribute a relational\n":   "must be numeric, nominal",
		"@relation r\n@attribute a real\n1\n":      `line 3: "1" stands where`,
		"@relation r\n@attribute a real\n@data\n":  "no rows of data",
		strings.Replace(shapes, "3 2}", "9 2}", 1): `line 11: "9" is not the index`,
	} {
		_, err := read(text, options{})
		assert.ErrorContains(t, err, want)
	}
}

func FuzzReadMixed(f *testing.F) {
	for _, text := range []string{shapes, clean, "a,b,c\n1,x,2020-01-01\n,y,\n3+,x,1/2/03\n", "1 1:1700000000\n2 1:1700000001 2:1\n"} {
		f.Add(text, text)
	}
	f.Fuzz(func(t *testing.T, text, other string) {
		set, err := dataset.Read[float32](strings.NewReader(text), "f", options{Mixed: true, MaxBytes: 1 << 20})
		if err != nil {
			return
		}
		encoder, err := dataset.FitEncoder(set)
		require.NoError(t, err)
		require.NoError(t, set.Encode(encoder))
		require.Len(t, set.Labels, set.Rows)
		for _, v := range set.X {
			require.False(t, math.IsNaN(float64(v)))
		}
		if again, err := read(other, options{Like: &set.Layout, MaxBytes: 1 << 20}); err == nil {
			require.NoError(t, again.Encode(encoder))
		}
	})
}

func TestLabelsThatAreAmounts(t *testing.T) {
	for _, c := range []struct {
		cells   string
		decimal rune
		want    []float64
	}{
		{"£100366 -£2.50 7", 0, []float64{100366, -2.5, 7}},
		{"\xa3100366 \xa32", 0, []float64{100366, 2}},
		{"£100,366 -£1,002.50 £7", '.', []float64{100366, -1002.5, 7}},
		{"1.200€ 3,5€", ',', []float64{1200, 3.5}},
		{"12,5% 7%", 0, []float64{12.5, 7}},
	} {
		cells := strings.Fields(c.cells)
		text := tableOf("x\tlabel", len(cells), func(i int) string { return fmt.Sprint(i, "\t", cells[i]) })
		set := mustRead(t, text, options{Mixed: true, Decimal: c.decimal})
		for _, set := range []*dataset.Set[float64]{set, mustRead(t, text, options{Like: &set.Layout, Decimal: c.decimal})} {
			values, err := set.NumericLabels()
			require.NoError(t, err, c.cells)
			assert.Equal(t, c.want, values)
		}
	}
	const rates = "x,label\n1,5%\n2,2.50%\n"
	for opts, numeric := range map[*options]bool{{}: false, {Mixed: true, ExactLabels: true}: false, &mixed: true} {
		set := mustRead(t, rates, *opts)
		assert.Equal(t, []string{"5%", "2.50%"}, set.Labels)
		_, err := set.NumericLabels()
		assert.Equal(t, numeric, err == nil)
	}
	_, err := read(rates+"3,unsure\n", mixed)
	require.ErrorContains(t, err, `line 4: the label "unsure" is text among numbers`)
	assert.Equal(t, []string{"$1,000", "less", "more"}, mustRead(t, "x\tlabel\n1\t$1,000\n2\tless\n3\tmore\n", mixed).Labels)
}

func TestShortFreeTextInTheLastColumnIsNoLabel(t *testing.T) {
	for _, c := range []struct{ rows, texts, padding, label int }{
		{40, 30, 0, 2}, {200, 197, 0, 2}, {5000, 5000, 0, 2},
		{200, 50, 0, 3}, {400, 80, 600, 3}, // classes, though the second's head shows no repeat
	} {
		set := mustRead(t, tableOf("size,price,remark", c.rows, func(i int) string {
			return fmt.Sprint(i%7, ".5", strings.Repeat("0", c.padding), ",", i*i, ",view ", i%c.texts)
		}), mixed)
		assert.Equal(t, c.label, set.Layout.LabelColumn, c)
	}
}

func TestADoubtfulDecimalMarkIsNamedOnceAColumn(t *testing.T) {
	for _, unit := range []string{"", "£"} {
		_, err := read(tableOf("x\ta\tb\tlabel", 30, func(i int) string {
			return fmt.Sprintf("1\t£1,%03[1]d\t2,%03[1]d\t%[2]s3,%03[1]d", i, unit)
		}), options{Mixed: true, Header: new(true)})
		require.Error(t, err)
		lines := strings.Split(err.Error(), "\n")
		require.Len(t, lines, 3)
		for j, line := range lines {
			assert.Regexp(t, fmt.Sprintf("line 2, column %d: .*Options.Decimal", j+2), line)
		}
	}
}

func TestAWildDateIsShownAsADate(t *testing.T) {
	for wild, usual := range map[string]string{"2135-04-03": "2023-06-%02d", "1970-01-01": "2023-06-%02d", "2023-06-09 10:30:00": "2023-06-01 10:%02d", "23:15:00": "10:%02d"} {
		text := tableOf("label,when", 28, func(i int) string { return fmt.Sprintf("%d,"+usual, i%2, i+1) })
		set, err := dataset.Read[float32](strings.NewReader(text+"1,"+wild+"\n"), "f", mixed)
		require.NoError(t, err)
		notes, err := set.EncodingNotes(fitted(t, set))
		require.NoError(t, err)
		assert.Contains(t, strings.Join(notes, "\n"), "such as "+wild+",")
	}
}
