package convert

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// pandasIndex starts the name under which pandas stores an unnamed row index.
const pandasIndex = "__index_level_"

// A cellWriter writes a value that is not null.
type cellWriter func(*writer, parquet.Value)

func writeParquet(w *writer, file *io.SectionReader) error {
	table, err := parquet.OpenFile(file, file.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return damaged(err)
	}
	paths := table.Schema().Columns()
	columns := make([]cellWriter, len(paths)) // nil for one that is left out
	for j, path := range paths {
		leaf, _ := table.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			w.notes = slices.Compact(append(w.notes, fmt.Sprintf("the lists in the column %q were left out; spread them over columns to use them", path[0])))
		} else if !strings.HasPrefix(path[0], pandasIndex) {
			columns[j] = writerFor(leaf.Node.Type())
			w.text(strings.Join(path, "."))
		}
	}
	if len(w.line) == 0 {
		return errors.New("the file has no column with a single value a row; spread its lists over columns")
	}
	if err := w.endLine(); err != nil {
		return err
	}
	for _, group := range table.RowGroups() {
		if err := writeGroup(w, group, columns); err != nil {
			return err
		}
	}
	return nil
}

func writeGroup(w *writer, group parquet.RowGroup, columns []cellWriter) error {
	rows := group.Rows()
	defer rows.Close()
	batch := make([]parquet.Row, 256)
	for {
		n, err := rows.ReadRows(batch)
		if err != nil && !errors.Is(err, io.EOF) {
			return damaged(err)
		}
		for _, row := range batch[:n] {
			for _, v := range row {
				switch write := columns[v.Column()]; {
				case write == nil:
				case v.IsNull():
					w.missing()
				default:
					write(w, v)
				}
			}
			if err := w.endLine(); err != nil {
				return err
			}
		}
		if err != nil || n == 0 {
			return nil
		}
	}
}

const secondsPerDay = 24 * 60 * 60

func (w *writer) time(t time.Time) { w.text(t.UTC().Format(time.RFC3339Nano)) }

// writerFor follows a column's logical type, where that changes what its values mean.
func writerFor(t parquet.Type) cellWriter {
	if t.LogicalType() == nil {
		return writePhysical
	}
	switch logical := t.LogicalType().Value.(type) {
	case *format.DateType:
		return func(w *writer, v parquet.Value) { w.time(time.Unix(int64(v.Int32())*secondsPerDay, 0)) }
	case *format.TimestampType:
		perSecond := map[string]int64{"MILLIS": 1e3, "MICROS": 1e6, "NANOS": 1e9}[logical.Unit.String()]
		return func(w *writer, v parquet.Value) {
			w.time(time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond)))
		}
	case *format.DecimalType:
		return func(w *writer, v parquet.Value) { w.float(unscaled(v)/math.Pow10(int(logical.Scale)), 64) }
	case *format.IntType:
		if !logical.IsSigned {
			return writeUnsigned
		}
	case *format.Float16Type:
		return func(w *writer, v parquet.Value) { w.float(halfPrecision(v.ByteArray()), 32) }
	}
	return writePhysical
}

func writeUnsigned(w *writer, v parquet.Value) {
	if v.Kind() == parquet.Int32 {
		w.uint(uint64(v.Uint32()))
	} else {
		w.uint(v.Uint64())
	}
}

func writePhysical(w *writer, v parquet.Value) {
	switch v.Kind() {
	case parquet.Boolean:
		w.bool(v.Boolean())
	case parquet.Int32:
		w.int(int64(v.Int32()))
	case parquet.Int64:
		w.int(v.Int64())
	case parquet.Int96: // Impala's timestamp: nanoseconds, then the Julian day
		const unixEpoch = 2440588
		parts := v.Int96()
		w.time(time.Unix((int64(parts[2])-unixEpoch)*secondsPerDay, int64(parts[1])<<32|int64(parts[0])))
	case parquet.Float:
		w.float(float64(v.Float()), 32)
	case parquet.Double:
		w.float(v.Double(), 64)
	default:
		if raw := v.ByteArray(); utf8.Valid(raw) && !slices.Contains(raw, 0) {
			w.text(string(raw))
		} else {
			w.text("0x" + hex.EncodeToString(raw))
		}
	}
}

// unscaled returns a decimal's digits, which bytes hold in big-endian two's complement.
func unscaled(v parquet.Value) float64 {
	switch v.Kind() {
	case parquet.Int32:
		return float64(v.Int32())
	case parquet.Int64:
		return float64(v.Int64())
	}
	raw := v.ByteArray()
	digits := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 {
		digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	value, _ := digits.Float64()
	return value
}

// halfPrecision decodes a little-endian IEEE 754 binary16. An infinity becomes NaN.
func halfPrecision(raw []byte) float64 {
	sign, exponent, fraction := 1-2*float64(raw[1]>>7), int(raw[1]>>2&31), float64(raw[1]&3)*256+float64(raw[0])
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN()
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}
