package matrix

import (
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Page faults can cost as much as the parsing. What follows is only advice to
// the system, so its errors do not matter.

const hugePage = 2 << 20

// wholePages returns the pages that lie wholly in memory, or none if they are few.
func wholePages(memory []byte) []byte {
	if len(memory) < hugePage {
		return nil
	}
	size := os.Getpagesize()
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(size):]
	return memory[:len(memory)/size*size]
}

// Discard gives back the pages of memory whose content is no longer needed,
// without waiting for the collector.
func Discard(memory []byte) {
	if pages := wholePages(memory); pages != nil {
		_ = unix.Madvise(pages, unix.MADV_DONTNEED)
	}
}

// adviseHugePages asks for large pages, which also suit training's random reads.
func adviseHugePages(memory []byte) {
	if pages := wholePages(memory); pages != nil {
		_ = unix.Madvise(pages, unix.MADV_HUGEPAGE)
	}
}

// prefault maps memory from another goroutine, without changing it, until stop
// is called.
func prefault(memory []byte) (stop func()) {
	var stopped atomic.Bool
	var done sync.WaitGroup
	done.Go(func() {
		for part := range slices.Chunk(wholePages(memory), hugePage) {
			if stopped.Load() || unix.Madvise(part, unix.MADV_POPULATE_WRITE) != nil {
				return
			}
		}
	})
	return func() {
		stopped.Store(true)
		done.Wait()
	}
}
