package main

import (
	"image"
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

// Every patch of upright stripes is the same down each column, and so is every
// atom learnt from such patches.
func TestStripesGiveStripedAtoms(t *testing.T) {
	const width = 400
	stripes := image.NewGray(image.Rect(0, 0, width, 10))
	for i := range stripes.Pix {
		stripes.Pix[i] = uint8(128 + 100*math.Sin(math.Pow(float64(i%width), 2)))
	}
	in, out := filepath.Join(t.TempDir(), "stripes.png"), filepath.Join(t.TempDir(), "atoms.png")
	require.NoError(t, save(in, stripes))
	require.NoError(t, run([]string{in}, 500, 10, out))

	images, err := dataset.ReadImages(out)
	require.NoError(t, err)
	atoms := images[0].(*image.Gray)
	require.Equal(t, image.Pt(16*cell+gap, 16*cell+gap), atoms.Bounds().Size())
	var contrast float64
	for x := gap; x < cell; x++ {
		top := float64(atoms.GrayAt(x, gap).Y)
		assert.InDelta(t, top, atoms.GrayAt(x, cell-1).Y, 1)
		contrast = max(contrast, math.Abs(top-127.5))
	}
	assert.Greater(t, contrast, 126.0)
}
