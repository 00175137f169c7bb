package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

const (
	memoryName = "race detector"

	// headroom is what the system must still offer the program whenever the detector takes more. Go reserves its heap
	// in arenas of 64 MiB, or 4 MiB on 32-bit systems, and may ask for twice that to align one.
	headroom = 16 << 20 << (unsafe.Sizeof(uintptr(0)) / 8 * 3)
)

// refused says that the system has no memory to spare, so that the detector is to stop for good.
var refused atomic.Bool

// fixedBytes counts the memory of checkers and sites, which lasts.
var fixedBytes atomic.Int64

// takeMemory returns the address of size zero bytes, or 0 if the program might miss them.
func takeMemory(size uintptr) (addr uintptr) {
	if !refused.Load() && couldMap(size+headroom) {
		addr = mapMemory(size)
	}
	if addr == 0 {
		refused.Store(true)
		reporterAlarm.bell.ring()
	}
	return addr
}

const refusal = "the race detector is out of memory and is now off; the program goes on"

func unmap(addr, size uintptr) { sysFreeOS(unsafe.Pointer(offheap.At[byte](addr)), size) }

// systemMemory is the [offheap.Source] of the reporter, which needs little, and needs it to tell what was found.
type systemMemory struct{}

func (systemMemory) Map(size uintptr) uintptr {
	addr := mapMemory(size)
	if addr == 0 {
		throw("out of memory") // which only switches the detector off
	}
	return addr
}

func (systemMemory) Unmap(addr, size uintptr) { unmap(addr, size) }
