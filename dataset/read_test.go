package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

type options = dataset.Options

const clean = "a,b,kind\n1.5,-2,cat\n0,1234.25,dog\n3,0.125,cat\n"

var (
	cleanX      = []float64{1.5, -2, 0, 1234.25, 3, 0.125}
	cleanLabels = []string{"cat", "dog", "cat"}
)

func read(text string, opts options) (*dataset.Set[float64], error) {
	return dataset.Read[float64](strings.NewReader(text), "f", opts)
}

func mustRead(t *testing.T, text string, opts options) *dataset.Set[float64] {
	t.Helper()
	set, err := read(text, opts)
	require.NoError(t, err)
	return set
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func encode(enc encoding.Encoding, text string) string {
	encoded, err := enc.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

// spellings are files that must all read as the clean one does.
var spellings = map[string]string{
	"clean":               clean,
	"no header":           clean[9:],
	"no final newline":    clean[:len(clean)-1],
	"CRLF":                replaced("\n", "\r\n"),
	"CR":                  replaced("\n", "\r"),
	"blank lines":         "\n" + replaced("\n", "\n \n\n"),
	"tabs":                replaced(",", "\t"),
	"bars":                replaced(",", "|"),
	"aligned":             replaced(",", "   ", "\n", " \n  "),
	"spaces and a tab":    replaced(",c", "\tc", ",d", "\td", ",k", "\tk", ",", " "),
	"semicolons":          replaced(",", ";"),
	"decimal commas":      replaced(",", ";", ".", ","),
	"tab, decimal comma":  replaced(",", "\t", ".", ","),
	"space, comma":        replaced(",", " ", ".", ","),
	"thousands points":    replaced(",", ";", "1234.", "1.234,", ".", ","),
	"thousands spaces":    replaced(",", ";", "1234.", "1\u00a0234,", ".", ","),
	"thousands commas":    replaced("1234.25", `"1,234.25"`),
	"quoted commas":       replaced("1.5", `"1,5"`, "1234.25", `"1234,25"`, "0.125", `"0,125"`),
	"all quoted":          `"` + strings.TrimSuffix(replaced(",", `","`, "\n", "\"\n\""), `"`),
	"stray spaces":        replaced(",", " , ", "dog", ` "dog" `),
	"letter case":         "1.5,-2,cat\n0,1234.25,dog\n3,0.125,CAT\n",
	"trailing separator":  replaced("\n", ",\n"),
	"bare separators":     clean + ",,\n,,\n",
	"exponents":           replaced("1.5", "15E-1", "3,", "+.3e+1,"),
	"typography":          replaced("-2", "\u22122", "3,", "３,"),
	"title":               "Pets, by kind\n\n" + clean,
	"padded title":        "Pets,,\n,,\n" + clean,
	"title with a year":   "Pets,2024\n" + clean,
	"title, no header":    "Pets\n" + clean[9:],
	"title above spaces":  "Our three pets\n" + replaced(",", " "),
	"two-row header":      "Sizes,,Pet\n" + clean,
	"comments":            "# made, by \"hand\n" + clean + "# end\n",
	"separator hint":      "sep=;\n" + replaced(",", ";"),
	"fenced":              "```csv\n" + clean + "```\n",
	"newline in a name":   replaced("a,b", "\"a\nin cm\",b"),
	"label first":         "cat,1.5,-2\ndog,0,1234.25\ncat,3,0.125\n",
	"label in the middle": "a,kind,b\n1.5,cat,-2\n0,dog,1234.25\n3,cat,0.125\n",
	"pandas index":        ",a,b,kind\n0,1.5,-2,cat\n1,0,1234.25,dog\n2,3,0.125,cat\n",
	"pandas numbering":    "0,1,kind\n" + clean[9:],
	"UTF-8 mark":          "\ufeff" + clean[9:],
	"UTF-16":              encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
	"UTF-16 big-endian":   encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
	"UTF-16 unmarked":     encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
	"UTF-32":              encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
	"gzip":                gzipped(clean),
	"gzip in two members": gzipped(clean[:15]) + gzipped(clean[15:]),
	"LIBSVM":              "cat 1:1.5 2:-2\ndog 2:1234.25\ncat 1:3 2:.125\n",
	"LIBSVM from 0":       "cat 0:1.5 1:-2\ndog 1:1234.25\ncat 0:3 1:.125\n",
	"LIBSVM untidy":       "# pets\ncat qid:1\t2:-2  1:1.5 # one\r\n\n dog qid:1 2:1234.25#two\ncat\t1:3\t2:125e-3 ",
}

func TestSpellingsReadAsTheCleanFile(t *testing.T) {
	for name, text := range spellings {
		t.Run(name, func(t *testing.T) {
			loaded, err := dataset.Load[float64](writeFile(t, text), options{})
			require.NoError(t, err)
			assert.Equal(t, cleanX, loaded.X)
			assert.Equal(t, cleanLabels, loaded.Labels)

			trickled, err := dataset.Read[float64](iotest.OneByteReader(strings.NewReader(text)), "f", options{})
			require.NoError(t, err)
			assert.Equal(t, cleanX, trickled.X)
		})
	}
}

func TestRefusalsNameLineAndCause(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", "f: the file is empty"},
		{"a,b,kind\n", "f: the file has a header but no rows"},
		{"1\n2\n", "line 1: no column is left for features"},
		{replaced("-2", ""), `line 2, column 2: under "b", the value is missing`},
		{replaced("-2", "NaN"), `line 2, column 2: under "b", the value is missing ("NaN")`},
		{replaced("-2", "inf"), `line 2, column 2: under "b", "inf" is not a number`},
		{replaced("-2", "0x10"), `"0x10" is not a number`},
		{replaced("-2", "1e999"), `"1e999" is too large for float64`},
		{replaced("1.5", "#DIV/0!"), "line 2, column 1"},
		{replaced("1.5", "#N/A", ",", " "), "line 2, column 1"},
		{replaced(",", "\t", "-2", ""), "line 2, column 2"},
		{replaced("1.5", "n/a")[9:], "line 1, column 1: the value is missing"},
		{replaced("1.5", "about 2")[9:], `line 1, column 1: "about 2" is not a number; mend the cell, or use Options.Header`},
		{replaced("1.5,-2", "?,?")[9:], "line 1, column 1: the value is missing"},
		{replaced("1.5,", "")[9:], "line 1: the row has 2 cells, and the table has 3"},
		{replaced("dog", "dog,7"), "line 3: the row has 4 cells"},
		{replaced("a,b", "a"), "line 1: the header has 2 names, and the rows have 3"},
		{replaced("dog", ""), "line 3, column 3: the label is missing"},
		{replaced("dog", "N/A"), `line 3, column 3: the label is missing ("N/A")`},
		{replaced("dog", `"dog`), "line 3: a quote opens and is never closed"},
		{replaced("kind\n", "kind\ncm,kg,\n"), `line 2, column 1: under "a", "cm" is not a number`},
		{clean + clean, "line 5, column 1"},
		{clean + "Total,1232.375,\n", "line 5, column 1"},
		{replaced("1234.25", `"1,234"`), `line 3, column 2: under "b", "1,234" may have a decimal mark or a thousands mark`},
		{replaced(",", ";", "0.125", "0,125"), "line 4, column 2: under \"b\", \"0,125\" does not have the file's decimal mark"},
		{"ann,1,cat\nbob,2,dog\n", "leave it out with Options.Ignore"},
		{"1,0.5\n2,0.7\n3,about 1\n", `line 3: the label "about 1" is text among numbers`},
		{"2019,2020,sold\n5,6,1\n7,8,0\n", `line 1: the label "sold" is text among numbers`},
		{encode(charmap.Windows1251, replaced("dog", "собака")), "line 3: \"\\xf1\\xee\\xe1\\xe0\\xea\\xe0\" is neither UTF-8"},
		{"PK\x03\x04...", "zip archive or a workbook"},
		{"\x7fELF\x00\x00\x00\x00", "not text"},
		{"1 1:1\n2 1:1 1:2\n", "line 2: index 1 occurs twice"},
		{"1 1:1\n2 2:1 1:1 2:2\n", "line 2: index 2 occurs twice"},
		{"1 1:1\n2 -1:1\n", `line 2: "-1:1" is not index:value`},
		{"1 1:1\n2 1:1 7\n", `line 2: "7" is not index:value`},
		{"1 1:1\n2 1:\n", "line 2: index 1: the value is missing"},
		{"1 1:1\n2 1:1x\n", `line 2: index 1: "1x" is not a number`},
		{"1 1:1\n1,2 1:1\n", `line 2: "1,2" is several labels`},
		{"1 1:1\n1:1 2:1\n", "line 2: the label is missing"},
		{"1 1:1\n2 4000000000:1\n", "line 2: index 4000000000 is too large"},
		{"1 1:1\n2 99999999999999999999999:1\n", "is too large"},
	} {
		_, err := read(c.text, options{})
		assert.ErrorContains(t, err, c.want, "%q", c.text)
		var located *dataset.Error
		assert.ErrorAs(t, err, &located)
	}
}

func TestOptionsSettleWhatIsAmbiguous(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		opts   options
		x      []float64
		labels []string
	}{
		"label by name":    {"a,B c,d\n1,2,3\n", options{Label: "b_C"}, []float64{1, 3}, []string{"2"}},
		"label by number":  {"1,2,3\n", options{Label: "1"}, []float64{2, 3}, []string{"1"}},
		"usual label name": {"Class,a,b\n1,2,3\n", options{}, []float64{2, 3}, []string{"1"}},
		"y as a position":  {"x,y,z\n1,2,3\n", options{}, []float64{1, 2}, []string{"3"}},
		"no label":         {"1,2,3\n", options{NoLabel: true}, []float64{1, 2, 3}, nil},
		"ignore":           {"id,a,b\nann,2,3\n", options{Ignore: []string{"id"}}, []float64{2}, []string{"3"}},
		"header":           {"2019,2020\n1,2\n", options{Header: new(true)}, []float64{1}, []string{"2"}},
		"no header":        {"0,1,2,3\n.5,6,7,8\n", options{Header: new(false)}, []float64{0, 1, 2, .5, 6, 7}, []string{"3", "8"}},
		"separator":        {"1:2:3\n", options{Separator: ':'}, []float64{1, 2}, []string{"3"}},
		"thousands":        {"1.234;5\n", options{Decimal: ','}, []float64{1234}, []string{"5"}},
		"decimal comma":    {"1,234;5,50\n", options{}, []float64{1.234}, []string{"5.5"}},
		"truth values":     {"a,b\nTRUE,x\nfalse,y\n", options{}, []float64{1, 0}, []string{"x", "y"}},
		"numeric labels":   {"+1 1:1\n1.0\n-0\n1e0\n", options{}, []float64{1, 0, 0, 0}, []string{"1", "1", "0", "1"}},
		"codes":            {"1,007\n2,007\n3,7\n4,12345678901234567\n", options{}, []float64{1, 2, 3, 4}, []string{"007", "007", "007", "12345678901234567"}},
		"exact labels":     {"1,a\n2,A\n3,NA\n4,1.0\n", options{ExactLabels: true}, []float64{1, 2, 3, 4}, []string{"a", "A", "NA", "1.0"}},
		"quotes in labels": {"1,\"a, \"\"b\"\"\"\n2,5\" disk\n", options{}, []float64{1, 2}, []string{`a, "b"`, `5" disk`}},
		"numbered labels":  {"1\tclass 1\n2\tclass 2\n", options{}, []float64{1, 2}, []string{"class 1", "class 2"}},
		"accents":          {"1,caf\u00e9\n2,cafe\u0301\n3,caf\xe9\n", options{}, []float64{1, 2, 3}, []string{"café", "café", "café"}},
		"code page":        {encode(japanese.ShiftJIS, "1|ポ表\n"), options{Encoding: "cp932"}, []float64{1}, []string{"ポ表"}},
	} {
		t.Run(name, func(t *testing.T) {
			set := mustRead(t, c.text, c.opts)
			assert.Equal(t, c.x, set.X)
			assert.Equal(t, c.labels, set.Labels)
		})
	}
}

func TestAssumptionsAreNoted(t *testing.T) {
	for text, want := range map[string]string{
		spellings["title"]:                "skipped the title above line 3",
		spellings["label first"]:          "column 1 was taken for the label",
		spellings["letter case"]:          `"cat" and "CAT"`,
		spellings["pandas index"]:         "row index",
		spellings["pandas numbering"]:     "numbers the columns",
		"a,b\n1,0\n2,1\n":                 `column 2 ("b") was taken for the label because it comes last; Options.Label names another`,
		"x,class\n1,1\n2,1-\n3,1\n4,1-\n": `text, such as "1-" on line 3, so all were taken for the names of classes`,
		"1 1:1\n1- 1:2\n1- 1:3\n":         `text, such as "1-" on line 2`,
		replaced("dog", "caf\xe9"):        "line 3 is not UTF-8",
	} {
		notes := mustRead(t, text, options{}).Notes
		require.Len(t, notes, 1)
		assert.Contains(t, notes[0], want)
	}
}

func TestAPlainLabelNeedsNoNote(t *testing.T) {
	assert.Empty(t, mustRead(t, clean, options{}).Notes)
	assert.Empty(t, mustRead(t, "a,label\n1,0\n2,1\n", options{}).Notes)
	assert.Empty(t, mustRead(t, "1,1\n2,1-\n", options{Label: "2", ExactLabels: true}).Notes)
}

func TestBadOptions(t *testing.T) {
	for want, opts := range map[string]options{
		"only one of":          {Label: "a", LabelFile: "b"},
		`one of "a", "b"`:      {Label: "c"},
		`no column "4"`:        {Ignore: []string{"4"}},
		"point or a comma":     {Decimal: 'x'},
		"cannot separate":      {Separator: '1'},
		"unknown encoding":     {Encoding: "runes"},
		"negative":             {MaxBytes: -1},
		"not that of a set":    {Like: &dataset.Layout{}},
		"the memory limit is ": {MaxBytes: 64},
	} {
		_, err := read(clean, opts)
		assert.ErrorContains(t, err, want)
	}
}

func TestLabelFile(t *testing.T) {
	const features = "1.5 -2 \n0 1234.25 \n3 0.125 \n"
	for _, labels := range []string{"cat\ndog\ncat\n", "kind\r\n\"cat\"\r\n dog\r\nCat\r\n\r\n", gzipped("cat\ndog\ncat")} {
		set := mustRead(t, features, options{LabelFile: writeFile(t, labels)})
		assert.Equal(t, cleanX, set.X)
		assert.Equal(t, cleanLabels, set.Labels)
	}
	for _, title := range []string{"Pets\n\nkind\n", "Pets, by kind\nSaved 1 May; final\n\nkind\n", "Pets,,\n,,\nkind,,\n"} {
		set := mustRead(t, features, options{LabelFile: writeFile(t, title+"cat\ndog\ncat\n")})
		assert.Equal(t, cleanLabels, set.Labels)
		require.Len(t, set.Notes, 1)
		assert.Contains(t, set.Notes[0], fmt.Sprintf("skipped the title above line %d", strings.Count(title, "\n")+1))
	}
	for labels, want := range map[string]string{
		"kind\ncat\ndog\ncat\ndog\n": "more labels than the 3 rows",
		"1\n-1\n":                    "only 2 labels for the 3 rows of f",
		"1\n-1\n1\n-1\n":             "more labels than the 3 rows",
		"1\n?\n1\n":                  "line 2: the label is missing",
		"0,a\n1,b\n2,a\n":            `line 1: "0,a" has several cells`,
		"0 1\n1 -1\n2 1\n":           `line 1: "0 1" has several cells`,
		"10,1\n11,0\n12,1\n":         `line 1: "10,1" has several cells`,
	} {
		_, err := read(features, options{LabelFile: writeFile(t, labels)})
		assert.ErrorContains(t, err, want)
	}
}

func TestLikeGivesTheTrainingFeatures(t *testing.T) {
	for name, c := range map[string]struct {
		training, text string
		x              []float64
		labels         []string
		note           string
	}{
		"reordered":         {clean, "KIND,B,A\ncat,2,1\n", []float64{1, 2}, []string{"cat"}, ""},
		"no labels":         {clean, "a,b\n1,2\n", []float64{1, 2}, nil, ""},
		"blank labels":      {clean, "a,b,kind\n1,2,\n3,4,?\n", []float64{1, 2, 3, 4}, []string{"", ""}, ""},
		"extra column":      {clean, "id,a,b\nann,1,2\n", []float64{1, 2}, nil, `"id"`},
		"no header":         {clean, "1,2,cat\n", []float64{1, 2}, []string{"cat"}, ""},
		"bare":              {clean, "1,2\n", []float64{1, 2}, nil, ""},
		"label first":       {"class,a,b\n1,2,3\n", "7,1,2\n", []float64{1, 2}, []string{"7"}, ""},
		"index, no label":   {spellings["pandas index"], "0,1,2\n", []float64{1, 2}, nil, ""},
		"fewer indices":     {"1 3:1\n", "1 1:5\n", []float64{5, 0, 0}, []string{"1"}, ""},
		"more indices":      {"1 2:1\n", "1 1:5 3:1 4000000000:1\n", []float64{5, 0}, []string{"1"}, "left out 2 values"},
		"from 0":            {"1 0:1 1:1\n", "1 1:5 2:1\n", []float64{0, 5}, []string{"1"}, "left out 1 values"},
		"LIBSVM, no labels": {"1 2:1\n", "1:5\n2:6\n", []float64{5, 0, 0, 6}, nil, ""},
		"labels alone":      {"1 2:1\n", "1\n-1\n", []float64{0, 0, 0, 0}, []string{"1", "-1"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			set := mustRead(t, c.text, options{Like: &mustRead(t, c.training, options{}).Layout})
			assert.Equal(t, c.x, set.X)
			assert.Equal(t, c.labels, set.Labels)
			assert.Equal(t, c.note != "", set.Notes != nil, set.Notes)
			assert.Contains(t, strings.Join(set.Notes, ""), c.note)
		})
	}
	for _, c := range []struct{ training, text, want string }{
		{clean, "a,c,kind\n1,2,cat\n", `the header lacks "b"`},
		{clean, "1,2,3,cat\n", "the training file had 2 features"},
		{"1 2:1\n", "1 0:1\n", "line 1: index 0 occurs"},
	} {
		_, err := read(c.text, options{Like: &mustRead(t, c.training, options{}).Layout})
		assert.ErrorContains(t, err, c.want)
	}
}

func TestArchivesCutAnywhereAreRefused(t *testing.T) {
	bzipped, err := os.ReadFile("testdata/pets.bz2")
	require.NoError(t, err)
	for _, archive := range []string{gzipped(clean), string(bzipped)} {
		assert.Equal(t, cleanX, mustRead(t, archive, options{}).X)
		for size := 4; size < len(archive); size++ {
			_, err := read(archive[:size], options{})
			require.ErrorContains(t, err, "cut off or damaged", "%d bytes", size)
		}
	}
	long := gzipped(strings.Repeat(clean[9:], 20000))
	for _, size := range []int{len(long) / 2, len(long) - 1} {
		_, err := read(long[:size], options{})
		require.ErrorContains(t, err, "cut off or damaged")
	}
}

func TestRefusalComesBeforeTheAllocation(t *testing.T) {
	for _, text := range []string{
		"1 4000000000:1\n",
		strings.Repeat("1 5000000:1\n", 100), // each row would fit
		strings.Repeat(strings.Repeat("0,", 99)+"1\n", 50000),
	} {
		path := writeFile(t, text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := dataset.Load[float64](path, options{MaxBytes: 38<<20 + 1<<19})
		runtime.ReadMemStats(&after)
		require.ErrorContains(t, err, "the memory limit is 38.5 MiB")
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(12<<20))
	}
}

func TestReadingLeavesTheCollectorAlone(t *testing.T) {
	const rows, features = 50, 100000
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	set := mustRead(t, strings.Repeat(fmt.Sprintf("1 1:2 %d:3\n", features), rows), options{})
	runtime.ReadMemStats(&after)
	assert.Equal(t, before.NumForcedGC, after.NumForcedGC)
	for i := range rows {
		require.Equal(t, []float64{2, 3}, []float64{set.Row(i)[0], set.Row(i)[features-1]})
	}
}

// Random matrices, longer than the head and than one slab, go through each
// format and must come back as strconv reads them.
func TestRandomTablesRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const rows, features = 1500, 9
	var csv, libsvm strings.Builder
	var want []float64
	for i := range rows {
		fmt.Fprint(&libsvm, i%3)
		for j := range features {
			text := "0"
			if j <= i/100 && rng.IntN(4) > 0 { // the rows widen, and are sparse
				v := rng.NormFloat64() * math.Pow10(rng.IntN(50)-25)
				text = strconv.FormatFloat(v, "efg"[rng.IntN(3)], rng.IntN(22)-1, 64)
				fmt.Fprintf(&libsvm, " %d:%s", j+1, text)
			}
			v, err := strconv.ParseFloat(text, 64)
			require.NoError(t, err)
			want = append(want, v)
			csv.WriteString(text + ",")
		}
		fmt.Fprintln(&csv, i%3)
		fmt.Fprintln(&libsvm)
	}
	european := strings.NewReplacer(",", ";", ".", ",").Replace(csv.String())
	for _, text := range []string{csv.String(), european, strings.ReplaceAll(csv.String(), ",", " "), libsvm.String()} {
		assert.Equal(t, want, mustRead(t, text, options{}).X)
		loaded, err := dataset.Load[float64](writeFile(t, text), options{})
		require.NoError(t, err)
		assert.Equal(t, want, loaded.X)
		assert.Equal(t, []string{"0", "1", "2"}, loaded.Classes())
	}
}

func TestLabelsThatStartLikeCommentsAreKept(t *testing.T) {
	set := mustRead(t, strings.Repeat("#ff0000,1\n", 5000)+"blue,2\n", options{})
	assert.Equal(t, map[string]int{"#ff0000": 5000, "blue": 1}, classCounts(set.Labels))
}

// terminal gives more input after its end, as a terminal does after Ctrl-D.
type terminal struct{ *strings.Reader }

func (r terminal) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil {
		r.Reset("typed later")
	}
	return n, err
}

func TestOneEndOfInputIsEnough(t *testing.T) {
	set, err := dataset.Read[float64](io.LimitReader(terminal{strings.NewReader(clean)}, 1000), "f", options{})
	require.NoError(t, err)
	assert.Equal(t, cleanX, set.X)
}

func TestFloat32Overflow(t *testing.T) {
	for _, text := range []string{"1e39,a\n", "a 1:1e39\n"} {
		_, err := dataset.Read[float32](strings.NewReader(text), "f", options{})
		assert.ErrorContains(t, err, "too large for float32")
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text, uint8(0))
	}
	f.Add(clean, uint8(255))
	named := dataset.Layout{Format: "csv", Features: 2, Names: []string{"a", "b"}, LabelColumn: 3, LabelName: "kind"}
	sparse := dataset.Layout{Format: "libsvm", Features: 2}
	f.Fuzz(func(t *testing.T, text string, bits uint8) {
		opts := options{
			MaxBytes: 1 << 20, NoLabel: bits&1 != 0, ExactLabels: bits&2 != 0,
			Header:  []*bool{nil, new(true), new(false), nil}[bits>>2&3],
			Like:    []*dataset.Layout{nil, &named, &sparse, nil}[bits>>4&3],
			Decimal: []rune{0, '.', ',', 0}[bits>>6],
		}
		set, err := read(text, opts)
		if err != nil {
			var located *dataset.Error
			require.ErrorAs(t, err, &located)
			return
		}
		require.Positive(t, set.Rows)
		require.Positive(t, set.Features)
		require.Len(t, set.X, set.Rows*set.Features)
		for _, v := range set.X {
			require.False(t, math.IsNaN(v-v))
		}
		if opts.Like != nil {
			require.Equal(t, 2, set.Features)
		} else if !opts.NoLabel {
			require.Len(t, set.Labels, set.Rows)
			require.NotContains(t, set.Labels, "")
		}
	})
}
