package main

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"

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

// write puts the labels last on each line, or first for LIBSVM, unless labelled is false.
func (s style) write(path string, set *dataset.Set[float32], labelled bool) error {
	return create(path, func(w io.Writer) error {
		var line []byte
		for i := range set.Rows {
			if line = line[:0]; s.indexed {
				line = append(append(line, set.Labels[i]...), ' ')
			}
			for j, v := range set.Row(i) {
				if s.indexed {
					line = append(strconv.AppendInt(line, int64(j+1), 10), ':')
				}
				line = append(strconv.AppendFloat(line, float64(v), s.format, s.precision, 64), s.separator...)
			}
			if labelled && !s.indexed {
				line = append(line, set.Labels[i]...)
			}
			if s.comma {
				line = []byte(strings.ReplaceAll(string(line), ".", ","))
			}
			if _, err := w.Write(append(line, '\n')); err != nil {
				return err
			}
		}
		return nil
	})
}

func create(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(file, 1<<20)
	return errors.Join(write(w), w.Flush(), file.Close())
}

func unpack(archive, path string) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	text, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	return create(path, func(w io.Writer) error {
		_, err := io.Copy(w, text)
		return err
	})
}
