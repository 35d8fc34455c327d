package load

import (
	"bytes"
	"strconv"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

// style is a way to write a synthetic set as text.
type style struct {
	separator string
	format    byte // and precision, as strconv.FormatFloat takes them
	precision int
	comma     bool // as the decimal mark
	indexed   bool // as LIBSVM
}

// alphaStyle is that of the Pascal challenge's files.
var alphaStyle = style{separator: " ", format: 'g', precision: 6}

// text puts the labels last on each line, or first for LIBSVM, unless labelled is false.
func (s style) text(set *dataset.Set[float32], labelled bool) (text []byte) {
	for i := range set.Rows {
		if s.indexed {
			text = append(append(text, set.Labels[i]...), ' ')
		}
		for j, v := range set.Row(i) {
			if s.indexed {
				text = append(strconv.AppendInt(text, int64(j+1), 10), ':')
			}
			text = append(strconv.AppendFloat(text, float64(v), s.format, s.precision, 64), s.separator...)
		}
		if labelled && !s.indexed {
			text = append(text, set.Labels[i]...)
		}
		text = append(text, '\n')
	}
	if s.comma {
		return bytes.ReplaceAll(text, []byte("."), []byte(","))
	}
	return text
}
