//go:build rpttape && linux && (amd64 || arm64)

package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/tape"
)

var recording struct {
	base  uintptr
	began int64
	used  atomic.Int64

	sites [1 << 16]struct{ millis, visits uint32 } // by a hash of the gate
	left  [1 << 10]int32                           // accesses that a goroutine may record before its next visit
}

// onTape adds an event of gp to the tape.
//
//go:nosplit
//go:noinline
func onTape(gp *g, what tape.Type, kind uint8, addr, size uintptr, extra uint32) {
	if gp.stackguard0 == stackFork || gp.rpt.ignore != 0 && what == tape.Access {
		return
	}
	var pc uintptr
	if what == tape.Access {
		pc = returnAddress(callerFrame(callerFrame(getfp()))) // past observe and the hook
	}
	systemstack(func() {
		id := threadID(actor(gp))
		writeEvent(tape.Event{
			Addr: uint64(addr), Goroutine: uint32(id | id>>32), Extra: extra, Micros: uint32(pc), Size: uint16(min(size, 1<<16-1)), Kind: kind, Type: what,
		})
	})
}

func writeEvent(e tape.Event) {
	if recording.base == 0 { // the first event comes before the second goroutine
		const shared = 1
		p, err := mmap(nil, tape.Size, _PROT_READ|_PROT_WRITE, shared, tape.File, 0)
		if err != 0 {
			throw("rpt: this build records a tape, and only tools/replay can run it")
		}
		recording.base, recording.began = uintptr(p), nanotime()
	}
	left := &recording.left[e.Goroutine%uint32(len(recording.left))]
	switch e.Type {
	case tape.Edge:
		e.Micros = uint32((nanotime() - recording.began) / 1e3)
	case tape.Visit:
		e.Micros = uint32((nanotime() - recording.began) / 1e3)
		s := &recording.sites[e.Extra/4%uint32(len(recording.sites))]
		if s.millis != e.Micros/1e3 {
			s.millis, s.visits = e.Micros/1e3, 0
		}
		if s.visits++; s.visits > tape.MostVisits {
			*left = 0
			return
		}
		*left = tape.MostAccesses
	case tape.Target:
		if *left == 0 {
			return
		}
		if e.Size = lockClass(uintptr(e.Addr)); isOld(uintptr(e.Addr)) {
			e.Kind |= tape.Old
		}
	case tape.Lock:
		e.Size = lockClass(aim.LockAt(uintptr(e.Addr), uintptr(e.Extra)))
	case tape.Access:
		if *left == 0 {
			return
		}
		*left--
		if isOld(uintptr(e.Addr)) {
			e.Kind |= tape.Old
		}
	}
	if end := uintptr(recording.used.Add(1)) * unsafe.Sizeof(e); end < tape.Size {
		*offheap.At[tape.Event](recording.base + end - unsafe.Sizeof(e)) = e
	}
}
