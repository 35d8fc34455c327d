// Package convert reads Parquet files and NumPy arrays by writing them as CSV, so
// that package dataset applies its usual rules without depending on their libraries.
package convert

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// binaryFormat is a binary format of tables.
type binaryFormat struct {
	name   string
	header bool // the CSV starts with the columns' names
	magic  string
	write  func(w *writer, file *io.SectionReader) error
}

var formats = []binaryFormat{
	{name: "parquet", header: true, magic: "PAR1\x15", write: writeParquet},
	{name: "npy", magic: "\x93NUMPY", write: writeArray},
}

// sniffBytes is how much of a file detect needs.
const sniffBytes = 6

// detect returns the format of a file that starts so, or nil.
func detect(start []byte) *binaryFormat {
	for i, f := range formats {
		if bytes.HasPrefix(start, []byte(f.magic)) {
			return &formats[i]
		}
	}
	return nil
}

// writeCSV writes the file with commas between cells and with decimal points. It
// returns notes on what it left out.
func (f *binaryFormat) writeCSV(w io.Writer, file *io.SectionReader) (notes []string, err error) {
	defer func() {
		if cause := recover(); cause != nil { // as the libraries do on some damaged files
			err = damaged(fmt.Errorf("%v", cause))
		}
	}()
	out := &writer{out: bufio.NewWriterSize(w, 256<<10)}
	if err := f.write(out, file); err != nil {
		return nil, err
	}
	return out.notes, out.out.Flush()
}

func damaged(cause error) error {
	return fmt.Errorf("the file is cut off or damaged (%w); get a whole copy", cause)
}

// writer builds lines of CSV, with a comma after each cell until the line ends.
type writer struct {
	out   *bufio.Writer
	line  []byte
	notes []string
}

var quoting = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

func (w *writer) text(s string) {
	w.line = append(append(append(w.line, '"'), quoting.Replace(s)...), '"', ',')
}

func (w *writer) float(v float64, bits int) {
	w.line = append(strconv.AppendFloat(w.line, v, 'g', -1, bits), ',')
}

func (w *writer) int(v int64)   { w.line = append(strconv.AppendInt(w.line, v, 10), ',') }
func (w *writer) uint(v uint64) { w.line = append(strconv.AppendUint(w.line, v, 10), ',') }
func (w *writer) bool(v bool)   { w.line = append(strconv.AppendBool(w.line, v), ',') }
func (w *writer) missing()      { w.line = append(w.line, ',') }

func (w *writer) endLine() error {
	if len(bytes.Trim(w.line, `,"`)) == 0 { // a reader skips a line of empty cells
		w.line = append([]byte("NA"), bytes.TrimLeft(w.line, `"`)...)
	}
	w.line[len(w.line)-1] = '\n'
	_, err := w.out.Write(w.line)
	w.line = w.line[:0]
	return err
}
