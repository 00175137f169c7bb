package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// A load follows only the store whose value it read. But racing stores may be logged in another order than they
// land in, so the last in the log need not be that one. So stores are merged by their value, into one of a few
// buckets: objects at the next bytes of the word. A load acquires the bucket that holds every store it can have read.

// bucketShift places a bucket above the address in an entry.
const bucketShift = 62

// rptAtomic logs an edge and the atomic access that makes it, in the order that -race does.
//
//go:nosplit
//rpt:linkname rptAtomic
func rptAtomic(p unsafe.Pointer, op uintptr) bool {
	addr, size, kind, bucket := uintptr(p), uintptr(uint8(op>>protocol.EdgeSizeShift)), uint8(op), op>>protocol.BucketShift
	if kind == protocol.Load {
		synchroniseIn(getg(), protocol.Acquire, addr, bucket)
		return observe(addr, size, protocol.Atomic, "")
	}
	observe(addr, size, protocol.Atomic|protocol.Write, "")
	if kind == protocol.Store {
		kind = protocol.Merge
	} else if !isWide() {
		countLock(getg(), kind)
	}
	synchroniseIn(getg(), kind, addr, bucket)
	return true
}

// rptSwaps lets a compare-and-swap fail at this instant, if the word is not old. Then it needs no release.
//
//go:nosplit
//rpt:linkname rptSwaps
func rptSwaps(p unsafe.Pointer, old uint64, size uintptr) bool {
	may := p == nil || uintptr(p)%size != 0 || // the operation itself is to panic
		size == 4 && (*atomic.Uint32)(p).Load() == uint32(old) || size == 8 && uint64((*atomic.Int64)(p).Load()) == old
	if observe(uintptr(p), size, protocol.Atomic|protocol.Write, ""); may {
		synchronise(getg(), protocol.Merge, uintptr(p))
	}
	return may
}

// bucketed is the analyst's table of the words that have buckets in this window. It is in the arena of the contexts.
var bucketed offheap.Table

// fromStart says that the analyst has seen all of the run. Only then are there buckets: an Add from
// before a window may land inside it, and pass on a store's edge under another value with nothing to show that.
var fromStart bool

// analyseMerge takes a Merge, which may be into a bucket.
func analyseMerge(thread fasttrack.Thread, operand uint64) {
	addr, bucket := operand&(1<<bucketShift-1), operand>>bucketShift
	if !fromStart {
		bucket = 0
	} else if bucket != 0 && bucketed.Get(addr) == 0 {
		bucketed.Put(&contexts.arena, addr, 1)
	}
	analyst.engine.Merge(thread, addr+bucket)
	recorder.recordEdge(protocol.Merge, thread, addr+bucket)
}

// analyseAcquire takes an Acquire, which may be of a bucket. Once anything else has been released to the word,
// such as an Add, a value may stem from any store.
func analyseAcquire(thread fasttrack.Thread, operand uint64) {
	addr, first, last := operand&(1<<bucketShift-1), uint64(0), uint64(0)
	switch bucket := operand >> bucketShift; {
	case bucketed.Get(addr) == 0:
	case bucket == 0 || fasttrack.Holds(&analyst.engine, addr):
		last = protocol.Buckets
	default:
		first, last = bucket, bucket
	}
	for bucket := first; bucket <= last; bucket++ {
		analyst.engine.Acquire(thread, addr+bucket)
		recorder.recordEdge(protocol.Acquire, thread, addr+bucket)
	}
}
