//go:build !linux

package matrix

func adviseHugePages([]byte) {}

func prefault([]byte) (stop func()) { return func() {} }

// Discard does nothing here.
func Discard([]byte) {}
