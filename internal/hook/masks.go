package hook

// Masks are a graph's dropout masks and other random draws.
type Masks struct {
	// Redraw draws other masks, for the forks too. A salt of 0 brings back those
	// of the last Refresh.
	Redraw func(salt uint64)
}

// RemaskOf returns the Redraw of the masks offered under blocks, or nil.
func RemaskOf[B any](blocks []B) func(salt uint64) {
	if masks := find[Masks](blocks); masks != nil {
		return masks.Redraw
	}
	return nil
}
