//go:build !linux

package dataset

func adviseHugePages([]byte) {}

func prefault([]byte) (stop func()) { return func() {} }

func discard([]byte) {}
