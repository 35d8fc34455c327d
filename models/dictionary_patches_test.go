package models_test

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/models"
)

// paint returns a grey image that does not start at the origin.
func paint(width, height int, level func(x, y int) float64) image.Image {
	picture := image.NewGray16(image.Rect(-5, 7, width-5, height+7))
	for y := range height {
		for x := range width {
			picture.SetGray16(x-5, y+7, color.Gray16{Y: uint16(65535 * level(x, y))})
		}
	}
	return picture
}

// blurredNoise has pixels that are strongly correlated with their neighbours.
func blurredNoise() image.Image {
	random, level := rand.New(rand.NewPCG(1, 1)), 0.5
	return paint(200, 200, func(int, int) float64 {
		level = 0.9*level + 0.1*random.Float64()
		return level
	})
}

func flatGrey(width, height int) image.Image {
	return paint(width, height, func(int, int) float64 { return 0.3 })
}

func TestPatchesAreCentredWhiteAndOfUnitLength(t *testing.T) {
	const size, count = 16, 20000
	patches, err := models.Patches[float64]([]image.Image{blurredNoise()}, 4, count, 1)
	require.NoError(t, err)
	require.Len(t, patches, size*count)
	var worst float64
	pixels := make([][]float64, size)
	for patch := range slices.Chunk(patches, size) {
		worst = max(worst, math.Abs(floats.Sum(patch)), math.Abs(floats.Norm(patch, 2)-1))
		for i, v := range patch {
			pixels[i] = append(pixels[i], v)
		}
	}
	assert.Less(t, worst, 1e-12)
	for i := range size {
		for j := range i { // centring alone ties the pixels together
			assert.InDelta(t, -1.0/(size-1), stat.Correlation(pixels[i], pixels[j], nil), 0.05)
		}
	}
}

func TestImagesAreDrawnInProportionAndFlatPatchesPassedOver(t *testing.T) {
	const side, count = 7, 2000
	upright := paint(106, 36, func(x, _ int) float64 { return float64(x%2) / 2 })
	level := paint(106, 16, func(_, y int) float64 { return float64(y%2) / 2 })
	patches, err := models.Patches[float32]([]image.Image{upright, flatGrey(60, 60), level}, side, count, 1)
	require.NoError(t, err)
	var fromUpright, fromLevel float64
	for patch := range slices.Chunk(patches, side*side) {
		if patch[0]*patch[1] < 0 {
			fromUpright++
		} else if patch[0]*patch[side] < 0 {
			fromLevel++
		}
	}
	assert.InDelta(t, 0.75, fromUpright/count, 0.03)
	assert.EqualValues(t, count, fromUpright+fromLevel)

	patches, err = models.Patches[float32]([]image.Image{flatGrey(side, side)}, side, 3, 1)
	require.NoError(t, err)
	assert.Equal(t, make([]float32, 3*side*side), patches)
}

func TestSeedFixesThePatchesInBothPrecisions(t *testing.T) {
	images := []image.Image{blurredNoise()}
	single, err := models.Patches[float32](images, 3, 5, 1) // fewer patches than pixels
	require.NoError(t, err)
	double, err := models.Patches[float64](images, 3, 5, 1)
	require.NoError(t, err)
	other, err := models.Patches[float64](images, 3, 5, 2)
	require.NoError(t, err)
	assert.InDeltaSlice(t, double, single, 1e-5)
	assert.NotEqual(t, double, other)
}

func TestBadPatchRequestsAreNamed(t *testing.T) {
	good := flatGrey(8, 8)
	for want, c := range map[string]struct {
		images      []image.Image
		side, count int
	}{
		"no image":                    {nil, 8, 1},
		"image 1 of 1 is nil":         {[]image.Image{nil}, 8, 1},
		"image 2 of 2 has 7×9 pixels": {[]image.Image{good, flatGrey(7, 9)}, 8, 1},
		"pixels a side, not 1":        {[]image.Image{good}, 1, 1},
		"of 8×8 pixels, not 0":        {[]image.Image{good}, 8, 0},
		"1 to 4194304 patches":        {[]image.Image{good}, 8, math.MaxInt},
	} {
		_, err := models.Patches[float32](c.images, c.side, c.count, 0)
		assert.ErrorContains(t, err, want)
	}
}
