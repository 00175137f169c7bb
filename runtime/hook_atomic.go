package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// A load follows only the store whose value it read. But racing stores may reach the engine in another order than they
// land in, so the last there need not be that one. So stores are merged by their value, into one of a few
// buckets: objects at the next bytes of the word. A load acquires the bucket that holds every store it can have read.

// rptAtomic logs an edge and the atomic access that makes it, in the order that -race does.
//
//go:nosplit
//rpt:linkname rptAtomic
func rptAtomic(p unsafe.Pointer, op uintptr) bool {
	addr, size, kind, bucket := uintptr(p), uintptr(uint8(op>>protocol.EdgeSizeShift)), uint8(op), op>>protocol.BucketShift
	gp, isLock := getg(), kind == protocol.Lock || kind == protocol.Unlock
	if isPlainEdge(gp) && (isLock || !aimer().IsKeen()) {
		effect := uintptr(0)
		if isLock {
			effect = uintptr(kind)
		}
		return aimedEdge(gp, kind, addr, effect)
	}
	if isWide() {
		prefetchObject(gp, addr)
	}
	access := uint32(protocol.Atomic | protocol.Write)
	if kind == protocol.Load {
		synchroniseIn(gp, protocol.Acquire, addr, bucket)
		access = protocol.Atomic
	}
	if offerAtomic(p, size, access, isLock); isWide() {
		rptAccessWide(p, "", size<<protocol.SizeShift|uintptr(access))
	}
	if kind == protocol.Load {
		return true
	}
	if kind == protocol.Store {
		kind = protocol.Merge
	} else if isLock {
		observeLock(addr, uintptr(kind))
	}
	synchroniseIn(gp, kind, addr, bucket)
	return true
}

// prefetchObject is for one that another core may have had last. It can be on its way while the access is checked.
//
//go:nosplit
//go:noinline
func prefetchObject(gp *g, addr uintptr) {
	if c := checkerOf(gp); c != nil {
		object := c.worker.LikelyObject(uint64(addr))
		sys.Prefetch(object)
		sys.Prefetch(object + 64)
	}
}

// offerAtomic gives aiming an access that has no site. Its gate is an edge's, which is open in every window.
// The caller logs it in a wide window: from here that would take more stack than a debugger's build may use.
//
//go:nosplit
func offerAtomic(p unsafe.Pointer, size uintptr, kind uint32, isLock bool) {
	if tapes {
		lock := uint32(0)
		if isLock {
			lock = 1
		}
		onTape(getg(), tape.Atomic, uint8(kind), uintptr(p), size, lock)
	}
	if isAimed() {
		if gp := getg(); gp.rpt.announcedPlace != 0 && gp.rpt.announced == uint16(uintptr(p)) {
			offerAccess(p, size, kind, "", aim.FromFocus)
		} else if source := aimer().AdmitAtomic(&getg().rpt.aimed, uintptr(p), kind, isLock, isDeep()); source != aim.Nowhere {
			offerAccess(p, size, kind, "", source)
		}
	}
}

// rptSwaps lets a compare-and-swap fail at this instant, if the word is not old. Then it needs no release.
//
//go:nosplit
//rpt:linkname rptSwaps
func rptSwaps(p unsafe.Pointer, old uint64, size uintptr) bool {
	may := p == nil || uintptr(p)%size != 0 || // the operation itself is to panic
		size == 4 && (*atomic.Uint32)(p).Load() == uint32(old) || size == 8 && uint64((*atomic.Int64)(p).Load()) == old
	if gp := getg(); isPlainEdge(gp) && !aimer().IsKeen() {
		return may && aimedEdge(gp, protocol.Merge, uintptr(p), 0)
	}
	if offerAtomic(p, size, protocol.Atomic|protocol.Write, false); isWide() {
		rptAccessWide(p, "", size<<protocol.SizeShift|protocol.Atomic|protocol.Write)
	}
	if may {
		synchronise(getg(), protocol.Merge, uintptr(p))
	}
	return may
}
