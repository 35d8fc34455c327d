package models

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// maxPatchSide keeps the eigenproblem of whitening to a few seconds.
	maxPatchSide = 32
	// patchDraws bounds the search for a patch that is not flat.
	patchDraws = 32
)

// Patches returns count side×side patches of the images in grey, one row-major
// patch after another, prepared as in the paper: each has its own mean removed,
// all are whitened together (ZCA), and each is scaled to unit length.
//
// Every position in every image is equally likely, and may come up more than
// once. A flat patch has no direction, so another is drawn in its place; only
// images that are nearly all flat leave some, which come out as zeros.
func Patches[T catalyst.Float](images []image.Image, side, count int, seed uint64) ([]T, error) {
	if side < 2 || side > maxPatchSide {
		return nil, fmt.Errorf("models: a patch has 2 to %d pixels a side, not %d", maxPatchSide, side)
	}
	if most := maxWeights / (side * side); count < 1 || count > most {
		return nil, fmt.Errorf("models: ask for 1 to %d patches of %d×%[2]d pixels, not %d", most, side, count)
	}
	ends, err := countPositions(images, side)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, 1))
	patches := kernel.NewMatrix[T](count, side*side)
	for i := range count {
		for range patchDraws {
			which, _ := slices.BinarySearch(ends, 1+random.Int64N(ends[len(ends)-1]))
			cutCentred(patches.Row(i), images[which], side, random)
			if kernel.SumSquares(patches.Row(i)) > 0 {
				break
			}
		}
	}
	if err := whiten(patches); err != nil {
		return nil, err
	}
	for i := range count {
		toUnitLength(patches.Row(i))
	}
	return patches.Data, nil
}

// countPositions returns the running total of the places where a patch fits.
func countPositions(images []image.Image, side int) ([]int64, error) {
	if len(images) == 0 {
		return nil, errors.New("models: there is no image to take patches from")
	}
	ends, total := make([]int64, len(images)), int64(0)
	for i, picture := range images {
		if picture == nil {
			return nil, fmt.Errorf("models: image %d of %d is nil", i+1, len(images))
		}
		size := picture.Bounds().Size()
		if min(size.X, size.Y) < side {
			return nil, fmt.Errorf("models: image %d of %d has %d×%d pixels, too few for a patch of %d×%[5]d; leave it out",
				i+1, len(images), size.X, size.Y, side)
		}
		positions := float64(size.X-side+1) * float64(size.Y-side+1)
		total += int64(min(positions, math.MaxUint32)) // a generated image may be endless
		ends[i] = total
	}
	return ends, nil
}

// cutCentred cuts a patch at a random place and removes its mean. It works on
// whole grey levels, so that a flat patch gives exact zeros.
func cutCentred[T catalyst.Float](patch []T, picture image.Image, side int, random *rand.Rand) {
	bounds := picture.Bounds()
	corner := bounds.Min.Add(image.Pt(random.IntN(bounds.Dx()-side+1), random.IntN(bounds.Dy()-side+1)))
	for i := range patch {
		patch[i] = T(color.Gray16Model.Convert(picture.At(corner.X+i%side, corner.Y+i/side)).(color.Gray16).Y)
	}
	mean := kernel.Sum(patch) / float64(len(patch))
	for i, level := range patch {
		patch[i] = T(float64(level) - mean)
	}
}

// whiten multiplies the patches by the inverse root of the sum of their outer
// products. It works in float64, a block of rows at a time.
func whiten[T catalyst.Float](patches kernel.Matrix[T]) error {
	const blockRows = 256
	size := patches.Cols
	wide, white := kernel.NewMatrix[float64](blockRows, size), kernel.NewMatrix[float64](blockRows, size)
	widen := func(block []T) kernel.Matrix[float64] {
		clear(wide.Data)
		kernel.Accumulate(wide.Data[:len(block)], 1, block)
		return wide
	}
	moments := kernel.NewMatrix[float64](size, size)
	for block := range slices.Chunk(patches.Data, blockRows*size) {
		x := widen(block)
		kernel.Gemm(moments, x, x, kernel.AtB, 1, 1)
	}
	root, err := inverseRoot(moments)
	if err != nil {
		return err
	}
	for block := range slices.Chunk(patches.Data, blockRows*size) {
		kernel.Gemm(white, widen(block), root, kernel.AB, 1, 0)
		kernel.Narrow(block, 1, white.Data)
	}
	return nil
}

// inverseRoot returns V·Λ^(−½)·Vᵀ. It leaves out the directions that hold only
// rounding error, such as the constant patch, which centring has removed.
func inverseRoot(moments kernel.Matrix[float64]) (kernel.Matrix[float64], error) {
	const negligible = 1e-10
	size := moments.Rows
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, moments.Data), true) {
		return moments, errors.New("models: the patches could not be whitened; try another seed")
	}
	vectors, scaled := kernel.NewMatrix[float64](size, size), kernel.NewMatrix[float64](size, size)
	eigen.VectorsTo(mat.NewDense(size, size, vectors.Data))
	values, scales := eigen.Values(nil), make([]float64, size)
	for j, value := range values {
		if value > negligible*values[size-1] { // the largest comes last
			scales[j] = 1 / math.Sqrt(value)
		}
	}
	for i := range size {
		kernel.Mul(scaled.Row(i), vectors.Row(i), scales)
	}
	root := kernel.NewMatrix[float64](size, size)
	kernel.Gemm(root, scaled, vectors, kernel.ABt, 1, 0)
	return root, nil
}
