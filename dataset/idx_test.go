package dataset_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func idx[E uint8 | int8 | int16 | int32 | float32 | float64](code byte, lengths []int32, values ...E) []byte {
	file, _ := binary.Append([]byte{0, 0, code, byte(len(lengths))}, binary.BigEndian, lengths)
	file, _ = binary.Append(file, binary.BigEndian, values)
	return file
}

func gzipIDX(file []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(file)
	_ = w.Close()
	return packed.Bytes()
}

func saveIDX(t *testing.T, folder, name string, file []byte) string {
	path := filepath.Join(folder, name)
	require.NoError(t, os.WriteFile(path, file, 0o600))
	return path
}

var (
	twoImages = idx[uint8](0x08, []int32{2, 1, 3}, 0, 10, 255, 13, 26, 128)
	twoLabels = idx[uint8](0x08, []int32{2}, 7, 10)
)

func TestIDXElementTypes(t *testing.T) {
	shape := []int32{2, 2}
	for _, file := range [][]byte{
		idx[int8](0x09, shape, -3, 0, 1, 100), idx[int16](0x0B, shape, -3, 0, 1, 100), idx[int32](0x0C, shape, -3, 0, 1, 100),
		idx[float32](0x0D, shape, -3, 0, 1, 100), gzipIDX(idx[float64](0x0E, shape, -3, 0, 1, 100)),
	} {
		set, err := dataset.Read[float32](bytes.NewReader(file), "f", dataset.Options{NoLabel: true})
		require.NoError(t, err)
		assert.Equal(t, []float32{-3, 0, 1, 100}, set.X)
		assert.Nil(t, set.Labels)
	}
}

func TestIDXTakesItsLabelsFromANamedOrANeighbouringFile(t *testing.T) {
	folder := t.TempDir()
	images := saveIDX(t, folder, "a-images-idx3-ubyte.gz", gzipIDX(twoImages))
	beside := saveIDX(t, folder, "a-labels-idx1-ubyte", twoLabels)
	for labelFile, want := range map[string][]string{
		"":     {"7", "10"},
		beside: {"7", "10"},
		saveIDX(t, folder, "text", []byte("cat\ndog\n")):                            {"cat", "dog"},
		saveIDX(t, folder, "b", gzipIDX(idx[float32](0x0D, []int32{2, 1}, 0.1, 2))): {"0.1", "2"},
	} {
		set, err := dataset.Load[float64](images, dataset.Options{LabelFile: labelFile})
		require.NoError(t, err)
		assert.Equal(t, want, set.Labels)
		assert.Equal(t, []float64{13, 26, 128}, set.Row(1))
		assert.Equal(t, dataset.Layout{Format: "idx", Features: 3, Shape: []int{1, 3}}, set.Layout)
		assert.Equal(t, labelFile == "", len(set.Notes) == 1)

		unlabelled, err := dataset.Read[float64](bytes.NewReader(twoImages), "f", dataset.Options{Like: &set.Layout})
		require.NoError(t, err)
		assert.Equal(t, set.X, unlabelled.X)
	}
}

func TestIDXErrorsNameTheCause(t *testing.T) {
	folder, packed := t.TempDir(), gzipIDX(twoImages)
	none := dataset.Options{NoLabel: true}
	for want, c := range map[string]struct {
		file []byte
		opts dataset.Options
	}{
		"within its header":       {twoImages[:9], none},
		"within row 2 of 2":       {twoImages[:len(twoImages)-1], none},
		"within row 1 of 2":       {gzipIDX(twoImages[:17]), none},
		"goes on after the 2":     {append(twoImages[:len(twoImages):len(twoImages)], 0), none},
		"archive is cut off":      {packed[:len(packed)-3], none},
		"at least 1":              {idx[uint8](0x08, []int32{0, 3}), none},
		"memory limit":            {idx[uint8](0x08, []int32{1 << 30, 1 << 30, 1 << 30, 1 << 30}), none},
		"value 2 of row 1 is NaN": {idx(0x0E, []int32{1, 2}, 1, math.NaN()), none},
		"not a finite float32":    {idx(0x0E, []int32{1, 1}, 1e300), none},
		"Options.LabelFile":       {twoImages, dataset.Options{}},
		"no columns":              {twoImages, dataset.Options{Label: "3"}},
		"training file has 4":     {twoImages, dataset.Options{Like: &dataset.Layout{Features: 4}}},
		"one value a row":         {twoLabels, dataset.Options{LabelFile: saveIDX(t, folder, "images", twoImages)}},
		"1 labels for the 2 rows": {twoImages, dataset.Options{LabelFile: saveIDX(t, folder, "short", idx[uint8](0x08, []int32{1}, 7))}},
	} {
		_, err := dataset.Read[float32](bytes.NewReader(c.file), "f", c.opts)
		assert.ErrorContains(t, err, want)
		assert.ErrorAs(t, err, new(*dataset.Error), want)
	}
}
