package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// idxType is an element type of IDX, the big-endian format of MNIST.
type idxType struct {
	size, bits int // bits is the precision in which a label is written out
	decode     func([]byte) float64
}

var idxTypes = map[byte]idxType{
	0x08: {1, 64, func(b []byte) float64 { return float64(b[0]) }},
	0x09: {1, 64, func(b []byte) float64 { return float64(int8(b[0])) }},
	0x0B: {2, 64, func(b []byte) float64 { return float64(int16(binary.BigEndian.Uint16(b))) }},
	0x0C: {4, 64, func(b []byte) float64 { return float64(int32(binary.BigEndian.Uint32(b))) }},
	0x0D: {4, 32, func(b []byte) float64 { return float64(math.Float32frombits(binary.BigEndian.Uint32(b))) }},
	0x0E: {8, 64, func(b []byte) float64 { return math.Float64frombits(binary.BigEndian.Uint64(b)) }},
}

// isIDX reports whether r starts with two zeros, an element type and a number of axes.
func isIDX(r *bufio.Reader) bool {
	magic, err := r.Peek(4)
	return err == nil && bytes.HasPrefix(magic, []byte{0, 0}) && idxTypes[magic[2]].size > 0 && magic[3] > 0
}

// idxFile is an IDX file whose header has been read. Its first axis runs over rows.
type idxFile struct {
	*source
	idxType
	rows  int
	shape []int   // of a row
	width float64 // the product of shape, which may overflow an int
}

func openIDX(src *source) (*idxFile, error) {
	var magic [4]byte
	_, err := io.ReadFull(src.text, magic[:])
	lengths := make([]int32, magic[3])
	if err = cmp.Or(err, binary.Read(src.text, binary.BigEndian, lengths)); err != nil {
		return nil, src.cutOff(err, "its header")
	}
	f := &idxFile{source: src, idxType: idxTypes[magic[2]], rows: int(lengths[0]), width: 1}
	for axis, n := range lengths {
		if n < 1 {
			return nil, src.errorf(0, 0, "the IDX header gives the lengths %v; each must be at least 1, and written big-endian", lengths)
		}
		if axis > 0 {
			f.shape, f.width = append(f.shape, int(n)), f.width*float64(n)
		}
	}
	return f, nil
}

// cutOff explains an error in reading a part of an IDX file.
func (s *source) cutOff(err error, part string) error {
	if errors.Unwrap(err) == nil && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) { // not an archive's own
		return s.errorf(0, 0, "the IDX file ends within %s; get a whole copy", part)
	}
	return &Error{File: s.name, Err: err}
}

// idxRows reads every row into the slice that next returns, and then the file's end.
func idxRows[T catalyst.Float](f *idxFile, next func() ([]T, error)) error {
	raw := make([]byte, min(int(f.width)*f.size, bufferBytes))
	for i := range f.rows {
		row, err := next()
		if err != nil {
			return &Error{File: f.name, Err: err}
		}
		for from := 0; from < len(row); from += len(raw) / f.size {
			part := row[from:min(from+len(raw)/f.size, len(row))]
			if _, err := io.ReadFull(f.text, raw[:len(part)*f.size]); err != nil {
				return f.cutOff(err, "row "+strconv.Itoa(i+1)+" of "+strconv.Itoa(f.rows))
			}
			for j := range part {
				v := f.decode(raw[j*f.size:])
				if part[j] = T(v); !kernel.Finite(float64(part[j])) {
					return f.errorf(0, 0, "value %d of row %d is %g, which is not a finite %T; replace it", from+j+1, i+1, v, part[j])
				}
			}
		}
	}
	switch _, err := io.ReadFull(f.text, raw[:1]); { // this also checks an archive's checksum
	case err == nil:
		return f.errorf(0, 0, "the file goes on after the %d rows that its IDX header gives; get a sound copy", f.rows)
	case !errors.Is(err, io.EOF):
		return &Error{File: f.name, Err: err}
	}
	return nil
}

// readIDX reads an IDX file of features. If onDisk, its name is a path.
func readIDX[T catalyst.Float](src *source, opts Options, onDisk bool) (*Set[T], error) {
	f, err := openIDX(src)
	if err != nil {
		return nil, err
	}
	values := matrix[T]{limit: min(cmp.Or(opts.MaxBytes, DefaultMaxBytes), math.MaxInt), expected: f.rows}
	if err := values.check(f.width); err != nil {
		return nil, &Error{File: f.name, Err: err}
	}
	if opts.LabelFile == "" && !opts.NoLabel && onDisk {
		if opts.LabelFile = labelFileBeside(f.name); opts.LabelFile != "" {
			f.notef("took the labels from %s", opts.LabelFile)
		}
	}
	width := int(f.width)
	switch {
	case opts.Label+opts.Weight != "" || len(opts.Ignore)+len(opts.Categorical) > 0:
		return nil, f.errorf(0, 0, "an IDX file has no columns to name; leave out Options.Label, Options.Weight, Options.Ignore and Options.Categorical")
	case opts.Like != nil && opts.Like.Features != width:
		return nil, f.errorf(0, 0, "a row has %d values, and one of the training file has %d", width, opts.Like.Features)
	case opts.LabelFile == "" && !opts.NoLabel && opts.Like == nil:
		return nil, f.errorf(0, 0, "an IDX file holds either features or labels; read the features, and name the labels with Options.LabelFile")
	}
	// Memory grows with the rows that are there, whatever the header promises.
	if err := idxRows(f, func() ([]T, error) { return values.addRow(width) }); err != nil {
		return nil, err
	}
	set := values.gather(0, width)
	set.Layout, set.Notes = Layout{Format: "idx", Features: width, Shape: f.shape, ExactLabels: opts.ExactLabels}, f.notes
	if opts.LabelFile != "" {
		var notes []string
		if set.Labels, notes, err = loadLabels(opts, f.name, f.rows); err != nil {
			return nil, err
		}
		set.Notes = append(set.Notes, notes...)
	}
	return set, nil
}

// idxLabels reads an IDX file that must label the rows of the file called dataName.
func idxLabels(src *source, dataName string, rows int) ([]string, error) {
	f, err := openIDX(src)
	switch {
	case err != nil:
		return nil, err
	case f.width != 1:
		return nil, f.errorf(0, 0, "its rows have the shape %v, and a file of labels has one value a row", f.shape)
	case f.rows != rows:
		return nil, f.errorf(0, 0, "there are %d labels for the %d rows of %s", f.rows, rows, dataName)
	}
	values, read := make([]float64, rows), 0
	if err := idxRows(f, func() ([]float64, error) { read++; return values[read-1 : read], nil }); err != nil {
		return nil, err
	}
	labels := make([]string, rows)
	for i, v := range values {
		labels[i] = strconv.FormatFloat(v+0, 'f', -1, f.bits) // adding 0 drops the sign of −0
	}
	return labels, nil
}

var imagesName = regexp.MustCompile(`^(.*)images([-._]idx)\d(.*?)(?:\.gz|\.bz2)?$`)

// labelFileBeside returns the file, packed or not, that is named like the images at
// path but with "labels-idx1" for "images-idx3", or "" if there is none.
func labelFileBeside(path string) string {
	folder, name := filepath.Split(path)
	if !imagesName.MatchString(name) {
		return ""
	}
	for _, extension := range []string{filepath.Ext(name), "", ".gz", ".bz2"} {
		candidate := folder + imagesName.ReplaceAllString(name, "${1}labels${2}1${3}") + extension
		if _, err := os.Stat(candidate); err == nil {
			return candidate
		}
	}
	return ""
}
