package hook

import (
	"runtime"
	"sync"
	"weak"
)

// Masks are a graph's dropout masks and other random draws.
//
// They must reach the solver through any wrapper of the objective, even one that
// forwards only the three methods of catalyst.Objective. So they are found by
// the slice that Blocks returns, which a wrapper passes on.
type Masks struct {
	// Redraw draws other masks, for the forks too. A salt of 0 brings back those
	// of the last Refresh.
	Redraw func(salt uint64)
}

// offered maps the address of a first block to masks. Both are weak, so it keeps no graph alive.
var offered sync.Map

// OfferMasks files masks under blocks, for as long as the caller keeps both.
func OfferMasks[B any](blocks []B, masks *Masks) {
	key := weak.Make(&blocks[0])
	offered.Store(key, weak.Make(masks))
	runtime.AddCleanup(masks, func(key weak.Pointer[B]) { offered.Delete(key) }, key)
}

// RemaskOf returns the Redraw of the masks filed under blocks, or nil.
func RemaskOf[B any](blocks []B) func(salt uint64) {
	if found, ok := offered.Load(weak.Make(&blocks[0])); ok {
		if masks := found.(weak.Pointer[Masks]).Value(); masks != nil {
			return masks.Redraw
		}
	}
	return nil
}
