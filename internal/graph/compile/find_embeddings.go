package compile

import "slices"

// embedding is a parameter that the cost uses only by looking up its rows, or by
// multiplying sparse rows into it.
type embedding struct {
	Param    int
	Gradient *Value // an OpLookupAdjoint or an OpSparseOuter
	Indices  []*Value
}

// findEmbeddings returns the embeddings, given each parameter's gradient.
func findEmbeddings(gradients []*Value) (found []embedding) {
	uses := map[*Value]int{}
	for _, v := range append(Needed(gradients...), &Value{Args: gradients}) {
		for _, arg := range v.Args {
			uses[arg]++
		}
	}
	for id, g := range gradients {
		if g.Op != OpLookupAdjoint && g.Op != OpSparseOuter || !g.Accumulates() || g.Width != g.K*g.N {
			continue
		}
		e := embedding{Param: id, Gradient: g}
		for pair := range slices.Chunk(g.Args, 2) {
			e.Indices = append(e.Indices, pair[1:]...)
		}
		if uses[g] == 1 && !slices.ContainsFunc(e.Indices, func(v *Value) bool { return v.trained }) {
			found = append(found, e)
		}
	}
	return found
}
