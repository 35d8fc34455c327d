package problem

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"sync"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// Library reads each data file once, when a problem first needs it, from the
// folder that FOURWD_DATA names. Several goroutines may use it at once.
type Library struct {
	pools map[Source]func() (*pool, error)
}

// NewLibrary returns a library that has read nothing yet.
func NewLibrary() *Library {
	table := func(read func() (*dataset.Set[float32], error), numeric bool, positives ...string) func() (*pool, error) {
		return sync.OnceValues(func() (*pool, error) {
			set, err := read()
			if err != nil {
				return nil, err
			}
			return poolOf(set, numeric, positives)
		})
	}
	return &Library{map[Source]func() (*pool, error){
		Covtype: table(readCovtype, false, "2"),
		Magic:   table(reader("magic04.data", ""), false, "h"),
		A8a:     table(reader("a8a", ""), false, "1"),
		Wine:    table(reader("winequality-red.csv", ""), true, "6", "7", "8"),
		Madelon: table(reader("madelon_train.data", "madelon_train.labels"), false, "1"),
		MNIST:   table(readMNIST, false, "1", "3", "5", "7", "9"),
	}}
}

// poolOf gives each row its label as its value if that is numeric, and otherwise ±1.
func poolOf(set *dataset.Set[float32], numeric bool, positives []string) (*pool, error) {
	classes := set.Classes()
	p := &pool{x: set.X, features: set.Features, classes: len(classes)}
	for _, name := range set.Labels {
		l := label{positive: slices.Contains(positives, name), class: slices.Index(classes, name)}
		if l.value = sign(l.positive); numeric {
			var err error
			if l.value, err = strconv.ParseFloat(name, 64); err != nil {
				return nil, err
			}
		}
		p.labels = append(p.labels, l)
	}
	return p, nil
}

func reader(file, labelFile string) func() (*dataset.Set[float32], error) {
	return func() (*dataset.Set[float32], error) {
		var options dataset.Options
		path, err := suite.Path(file)
		if err == nil && labelFile != "" {
			options.LabelFile, err = suite.Path(labelFile)
		}
		if err != nil {
			return nil, err
		}
		return dataset.Load[float32](path, options)
	}
}

// readCovtype parses every twentieth row. The file is ordered, so its head would be no sample.
func readCovtype() (*dataset.Set[float32], error) {
	const stride = 20
	var kept bytes.Buffer
	err := unzip(suite.CovtypeFull.File, func(r io.Reader) error {
		lines := bufio.NewScanner(r)
		for i := 0; lines.Scan(); i++ {
			if i%stride == 0 {
				kept.Write(lines.Bytes())
				kept.WriteByte('\n')
			}
		}
		return lines.Err()
	})
	if err != nil {
		return nil, err
	}
	return dataset.Read[float32](&kept, "covtype.data", dataset.Options{})
}

func readMNIST() (*dataset.Set[float32], error) {
	const images, side = 10_000, 28
	pixels, digits := make([]byte, images*side*side), make([]byte, images)
	if err := readIDX(pixels, "mnist-t10k-images-idx3-ubyte.gz", images, side, side); err != nil {
		return nil, err
	}
	if err := readIDX(digits, "mnist-t10k-labels-idx1-ubyte.gz", images); err != nil {
		return nil, err
	}
	set := &dataset.Set[float32]{X: convert[float32](pixels), Rows: images, Features: side * side}
	for _, digit := range digits {
		set.Labels = append(set.Labels, strconv.Itoa(int(digit)))
	}
	return set, nil
}

// readIDX fills dst from an IDX file of bytes, which must have that shape.
func readIDX(dst []byte, file string, shape ...uint32) error {
	const ofBytes = 0x800
	return unzip(file, func(r io.Reader) error {
		header := make([]uint32, 1+len(shape))
		if err := binary.Read(r, binary.BigEndian, header); err != nil {
			return err
		}
		if header[0] != ofBytes+uint32(len(shape)) || !slices.Equal(header[1:], shape) {
			return fmt.Errorf("it is not an IDX file of %v bytes", shape)
		}
		_, err := io.ReadFull(r, dst)
		return err
	})
}

// unzip hands read the content of a gzip file in the data folder.
func unzip(file string, read func(io.Reader) error) error {
	path, err := suite.Path(file)
	if err != nil {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	content, err := gzip.NewReader(f)
	if err == nil {
		err = read(content)
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w", path, err)
	}
	return nil
}
