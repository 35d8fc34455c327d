package chart

import (
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot"
)

func TestSaveDrawsEverySeriesAndSurvivesOddValues(t *testing.T) {
	log := Axis{Label: "loss", Log: true, Ceiling: 2}
	figure := Figure{Title: "A title", Panels: [][]Panel{{
		{X: Axis{Label: "passes"}, Y: log, Series: []Series{
			{Name: "falls", Points: []Point{{X: 0, Y: 1}, {X: 1, Y: 1e-9}, {X: 2, Y: 0}}},
			{Name: "explodes", Points: []Point{{X: 0, Y: 1}, {X: 1, Y: 1e200}, {X: 2, Y: math.NaN()}}},
			{Name: "band", Points: []Point{{X: 0, Y: 1}}, Low: []Point{{X: 0, Y: 0.5}, {X: 1, Y: 0}}, High: []Point{{X: 0, Y: 2}, {X: 1, Y: 1e200}}},
		}},
		{X: log, Y: log, Series: []Series{{Name: "one point", Points: []Point{{X: 1e-3, Y: 0.5}}}}},
		{X: log, Y: log, Series: []Series{{Name: "nothing"}}},
	}}}
	base := filepath.Join(t.TempDir(), "figure")
	require.NoError(t, figure.Save(base))

	svg, err := os.ReadFile(base + ".svg")
	require.NoError(t, err)
	for _, text := range []string{"A title", "passes", "falls", "explodes", "one point", "1e-09"} {
		assert.Contains(t, string(svg), ">"+text+"<")
	}
	assert.NotContains(t, string(svg), "e+1", "the explosion must not set the scale")

	file, err := os.Open(base + ".png")
	require.NoError(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	require.NoError(t, err)
	inked := 0
	for y := range picture.Bounds().Dy() / 2 { // above the legend
		for x := range picture.Bounds().Dx() {
			if color.NRGBAModel.Convert(picture.At(x, y)) == palette[0] {
				inked++
			}
		}
	}
	assert.Greater(t, inked, 50)
}

func TestAnyRangeGetsAFewDistinctLabels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	check := func(ticks []plot.Tick, low, high float64) {
		labels := map[string]bool{}
		for _, tick := range ticks {
			assert.True(t, low <= tick.Value*(1+1e-12) && tick.Value <= high)
			labels[tick.Label] = true
		}
		assert.True(t, len(labels) == len(ticks) && len(ticks) >= 2 && len(ticks) <= mostTicks+1, "%v to %v: %v", low, high, ticks)
	}
	for range 1000 {
		low := math.Pow(10, 20*random.Float64()-10)
		high := low * (1 + math.Pow(10, 5*random.Float64()-4))
		check(evenTicks(low, high), low, high)
		high = low * math.Pow(10, 1+30*random.Float64()*random.Float64())
		check(logTicks(low, high), low, high)
	}
}
