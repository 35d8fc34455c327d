package kernel

// A patch is some lines of n numbers each. In a slice of its own they lie end to
// end, and in an image x the patch at p has the elements x[p+lines[i]+j], j < n.

// GatherPatches adds to patch the patch of x at each at[t], times weights[t].
func GatherPatches[T Float](patch, x []T, lines Offsets, at []int, weights []T) {
	active[T]().gatherPatches(firstLine(patch, x, lines, at), x, lines.list, at, weights[:len(weights):len(weights)][:len(at)])
}

// ScatterPatch adds patch, times weights[t], to the patch of x at each at[t]. Those may overlap.
func ScatterPatch[T Float](x, patch []T, lines Offsets, at []int, weights []T) {
	active[T]().scatterPatch(firstLine(patch, x, lines, at), x, lines.list, at, weights[:len(weights):len(weights)][:len(at)])
}

// firstLine returns that line of patch, which the others follow in memory. It
// panics unless every patch lies inside x.
func firstLine[T Float](patch, x []T, lines Offsets, at []int) []T {
	n := len(patch) / lines.Len()
	last := len(x) - lines.list[lines.Len()-1] - n
	var signs int
	for _, p := range at {
		signs |= p | (last - p)
	}
	if signs < 0 {
		panic("kernel: offsets lie outside the data")
	}
	return patch[:n]
}

func gatherPatchesGo[T Float](patch, x []T, lines, at []int, weights []T) {
	for i, line := range lines {
		for t, p := range at {
			axpyGo(patch[i*len(patch):(i+1)*len(patch)], x[p+line:], weights[t])
		}
	}
}

func scatterPatchGo[T Float](patch, x []T, lines, at []int, weights []T) {
	for i, line := range lines {
		for t, p := range at {
			axpyGo(x[p+line:][:len(patch)], patch[i*len(patch):(i+1)*len(patch)], weights[t])
		}
	}
}
