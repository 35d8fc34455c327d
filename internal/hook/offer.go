package hook

import (
	"runtime"
	"sync"
	"weak"
)

// offered maps keys to values. Both are weak, so it keeps no graph alive.
var offered sync.Map

// A key is the address of a first block, and the type V of what is filed under it.
type key[V, B any] struct{ first weak.Pointer[B] }

// Offer files value under blocks, for as long as the caller keeps both.
//
// [Masks] and [Padding] must reach the solver through any wrapper of the objective,
// even one that forwards only the three methods of catalyst.Objective. So they are
// found by the slice that Blocks returns, which a wrapper passes on.
func Offer[V, B any](blocks []B, value *V) {
	k := key[V, B]{weak.Make(&blocks[0])}
	offered.Store(k, weak.Make(value))
	runtime.AddCleanup(value, func(k key[V, B]) { offered.Delete(k) }, k)
}

func find[V, B any](blocks []B) *V {
	if found, ok := offered.Load(key[V, B]{weak.Make(&blocks[0])}); ok {
		return found.(weak.Pointer[V]).Value()
	}
	return nil
}
