package study

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
)

// DeadLeaves returns a synthetic picture of overlapping discs, whose edges and
// scales are distributed much as a photograph's are.
func DeadLeaves(seed uint64) image.Image {
	const side, discs, smallest = 512, 30000, 2.0
	picture, random := image.NewGray(image.Rect(0, 0, side, side)), rand.New(rand.NewPCG(seed, 0))
	for range discs {
		radius := min(smallest/math.Sqrt(1-random.Float64()), side/4) // density ∝ r⁻³
		cx, cy, shade := side*random.Float64(), side*random.Float64(), color.Gray{Y: uint8(random.IntN(256))}
		for y := int(cy - radius); y <= int(cy+radius); y++ {
			for x := int(cx - radius); x <= int(cx+radius); x++ {
				if math.Hypot(float64(x)-cx, float64(y)-cy) <= radius {
					picture.SetGray(x, y, shade)
				}
			}
		}
	}
	return picture
}
