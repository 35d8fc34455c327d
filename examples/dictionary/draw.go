package main

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"slices"

	"github.com/fourwd-catalyst/fourwd/models"
)

const (
	zoom = 5 // pixels of the picture for one of an atom
	gap  = 2
	cell = side*zoom + gap
)

// drawAtoms lays the atoms out in a square. Zero is mid-grey, and each atom is
// stretched to full contrast.
func drawAtoms(dictionary *models.Dictionary[float32], codes []float32) image.Image {
	atoms := dictionary.Spec().Atoms
	across := int(math.Ceil(math.Sqrt(float64(atoms))))
	picture := image.NewGray(image.Rect(0, 0, across*cell+gap, across*cell+gap))
	for place, j := range byUse(codes, atoms) {
		pixel := func(i int) float32 { return dictionary.Weights()[i*atoms+j] }
		peak := float32(math.SmallestNonzeroFloat32)
		for i := range side * side {
			peak = max(peak, pixel(i), -pixel(i))
		}
		for y := range side * zoom {
			for x := range side * zoom {
				level := 127.5 * (1 + pixel(y/zoom*side+x/zoom)/peak)
				picture.SetGray(gap+place%across*cell+x, gap+place/across*cell+y, color.Gray{Y: uint8(level)})
			}
		}
	}
	return picture
}

// byUse lists the atoms by the energy that the codes give them, the most first.
func byUse(codes []float32, atoms int) []int {
	energy, order := make([]float32, atoms), make([]int, atoms)
	for i, weight := range codes {
		energy[i%atoms] += weight * weight
	}
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(energy[b], energy[a]) })
	return order
}

func save(path string, picture image.Image) error {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o644)
}
