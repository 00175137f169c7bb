package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// The filter drops repeats of an access: until the goroutine's next release they tell nothing new.
// It holds a hash of each access, salted with the goroutine's epoch. A collision only loses an access.
const minFilter, maxFilter = 1 << 8, 1 << 13

// fitFilter uses only as much of the filter as the epochs of the last events needed. A server's have about ten
// events, and a large filter would only crowd the processor's caches.
func (c *checker) fitFilter(events int64) {
	const room = 32 // entries for each event of an average epoch
	size, wanted := uintptr(minFilter), uint64(events)*room/(c.epochs-c.fitted+1)
	for size < c.filterSize && uint64(size) < wanted {
		size *= 2
	}
	c.filterMask, c.fitted = size-1, c.epochs
}

//go:nosplit
func (c *checker) filterSlot(addr uintptr) *uint64 {
	return offheap.At[uint64](uintptr(unsafe.Pointer(&c.filter)) + (addr>>3^addr*(maxFilter/8))&c.filterMask*8)
}

//go:nosplit
func filterKey(addr uintptr, op uint32, salt uint64) uint64 {
	return uint64(addr)<<16 ^ salt ^ uint64(op)
}

// repeats reports whether the filter holds this access, or a write of the same bytes.
//
//go:nosplit
func (c *checker) repeats(addr uintptr, op uint32, salt uint64) bool {
	return (*c.filterSlot(addr)^filterKey(addr, op, salt))&(^uint64(protocol.Write)|uint64(op)) == 0
}
