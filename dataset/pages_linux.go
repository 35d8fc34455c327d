package dataset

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

// wholePages drops the bytes before the first page, or all if there are few.
func wholePages(memory []byte) []byte {
	if len(memory) < 2*hugePage {
		return nil
	}
	return memory[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(os.Getpagesize()):]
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
