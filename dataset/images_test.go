package dataset_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func TestReadImages(t *testing.T) {
	picture := image.NewGray(image.Rect(0, 0, 12, 9))
	picture.Pix[5] = 200
	var asPNG, asJPEG bytes.Buffer
	require.NoError(t, png.Encode(&asPNG, picture))
	require.NoError(t, jpeg.Encode(&asJPEG, picture, nil))
	save := func(name string, content []byte) string {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, os.WriteFile(path, content, 0o600))
		return path
	}

	images, err := dataset.ReadImages(save("misnamed.jpg", asPNG.Bytes()), save("photo", asJPEG.Bytes()))
	require.NoError(t, err)
	assert.Equal(t, picture, images[0])
	assert.Equal(t, picture.Bounds(), images[1].Bounds())

	huge := bytes.Clone(asPNG.Bytes())
	binary.BigEndian.PutUint32(huge[16:], 20000) // the header's width, height and checksum
	binary.BigEndian.PutUint32(huge[20:], 13500)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for want, path := range map[string]string{
		"notes.txt: not a PNG or JPEG":  save("notes.txt", []byte("some notes")),
		"cut.png: the image is damaged": save("cut.png", asPNG.Bytes()[:50]),
		"huge.png: 20000×13500 pixels":  save("huge.png", huge),
		"missing.png":                   filepath.Join(t.TempDir(), "missing.png"),
	} {
		_, err := dataset.ReadImages(path)
		assert.ErrorContains(t, err, want)
	}
}
