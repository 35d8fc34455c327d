package convert

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func csvOf(t *testing.T, file []byte) (string, error) {
	t.Helper()
	format := detect(file)
	require.NotNil(t, format)
	var out strings.Builder
	_, err := format.writeCSV(&out, io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	return out.String(), err
}

// npyOf lays out a file as NumPy's specification does, without the library.
func npyOf[V any](kind, fortran, shape string, order binary.ByteOrder, values ...V) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, fortran, shape)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	file, _ = binary.Append(file, order, values)
	return file
}

func TestArrays(t *testing.T) {
	little := binary.LittleEndian
	for want, file := range map[string][]byte{
		"0.1,2\nNaN,-4\n":    npyOf("<f4", "False", "(2, 2)", little, 0.1, 2, float32(math.NaN()), -4),
		"1,3,5\n2,4,6\n":     npyOf(">f8", "True", "(2, 3)", binary.BigEndian, 1.0, 2, 3, 4, 5, 6),
		"-7\n1700000001\n":   npyOf[int64]("<i8", "False", "(2,)", little, -7, 1700000001),
		"1,2,3,4\n5,6,7,8\n": npyOf[uint8]("|u1", "False", "(2, 2, 2)", little, 1, 2, 3, 4, 5, 6, 7, 8),
		"true\nfalse\n":      npyOf("|b1", "False", "(2,)", little, true, false),
	} {
		got, err := csvOf(t, file)
		require.NoError(t, err)
		assert.Equal(t, want, got)
		for size := sniffBytes; size < len(file); size++ {
			_, err := csvOf(t, file[:size])
			require.Error(t, err, "%q cut to %d bytes", want, size)
		}
	}
	for want, file := range map[string][]byte{
		"astype(float)": npyOf("<c8", "False", "(1,)", little, 1.0),
		"no rows":       npyOf[float64]("<f8", "False", "(0, 3)", little),
		"cut off":       npyOf("<f8", "True", "(1000000, 1000000)", little, 1.0),
	} {
		_, err := csvOf(t, file)
		assert.ErrorContains(t, err, want)
	}
}

func parquetOf[Row any](t *testing.T, rows ...Row) []byte {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(1), parquet.Compression(&parquet.Snappy)))
	return file.Bytes()
}

func TestParquet(t *testing.T) {
	type row struct {
		Size  *float32  `parquet:"size"`
		Count uint32    `parquet:"count"`
		Price int64     `parquet:"price,decimal(2:10)"`
		Day   int32     `parquet:"day,date"`
		Seen  time.Time `parquet:"seen,timestamp(millisecond)"`
		Kind  string    `parquet:"kind,dict"`
		Index int64     `parquet:"__index_level_0__"`
	}
	noon := time.Date(2024, 2, 29, 12, 0, 0, 5e8, time.UTC)
	file := parquetOf(t, row{new(float32(0.1)), math.MaxUint32, -1250, 1, noon, "a,\n\"b\"", 0}, row{nil, 2, 5, -1, noon, "c", 1})
	got, err := csvOf(t, file)
	require.NoError(t, err)
	assert.Equal(t, `"size","count","price","day","seen","kind"
0.1,4294967295,-12.5,"1970-01-02T00:00:00Z","2024-02-29T12:00:00.5Z","a, ""b"""
,2,0.05,"1969-12-31T00:00:00Z","2024-02-29T12:00:00.5Z","c"
`, got)
	_, err = csvOf(t, file[:len(file)-9])
	assert.ErrorContains(t, err, "cut off or damaged")

	got, err = csvOf(t, parquetOf(t, struct{ A, B *int32 }{}))
	require.NoError(t, err)
	assert.Equal(t, "\"A\",\"B\"\nNA,\n", got, "a row of nulls is still a row")
	_, err = csvOf(t, parquetOf(t, struct{ Tags []string }{[]string{"a", "b"}}))
	assert.ErrorContains(t, err, "spread its lists")
}

func TestParquetListsAreLeftOutAndBytesAreCategories(t *testing.T) {
	type row struct {
		Tags  []string
		Code  []byte
		Label int32
	}
	file := parquetOf(t, row{[]string{"a", "b"}, []byte{0, 0}, 0}, row{nil, []byte{0, 1}, 1})
	set, err := Read[float64](bytes.NewReader(file), "f", dataset.Options{Mixed: true})
	require.NoError(t, err)
	assert.Equal(t, []string{"0", "1"}, set.Labels)
	assert.Equal(t, []dataset.Column{{Kind: dataset.Category, Categories: []string{"0x0000", "0x0001"}}}, set.Layout.Columns)
	assert.Contains(t, strings.Join(set.Notes, "\n"), `the lists in the column "Tags" were left out`)
}

func TestNumbersInBytes(t *testing.T) {
	assert.Equal(t, -2.0, unscaled(parquet.FixedLenByteArrayValue([]byte{0xff, 0xfe})))
	assert.Equal(t, 258.0, unscaled(parquet.ByteArrayValue([]byte{1, 2})))
	assert.Equal(t, -2.5, halfPrecision([]byte{0, 0xc1}))
	assert.Equal(t, 0x1p-24, halfPrecision([]byte{1, 0}))
}
