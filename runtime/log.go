package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// The kinds of entry, after the kinds of edge. Those below entryAccess take a
// ticket, which gives them a global order. The others follow the order of their log.
const (
	entrySwitch = protocol.Edges + iota // the accesses that follow are by this thread
	entryFork
	entryEnd
	entryAcquireAll
	entryFree
	entryAccess
	entryFrames // replaces the log's stack from some depth on
)

// An entry is one record in a log.
type entry struct {
	kind  uint8
	small uint8  // access: its kind; frames: how many
	depth uint16 // access, fork: frames in use; frames: the first one replaced
	wide  uint32 // access: its size; with a ticket: the window

	// access: address, pc, name; frames: three pcs
	// with a ticket: the ticket, a thread, and an address, pc or second thread
	a, b, c uint64
}

const (
	nameSizeShift = 48 // an access packs its name's length above the address

	// maxBurst is the most entries that one event appends.
	maxBurst = maxFrames/3 + 8
)

// A log is the ring of entries of one P. Only the thread that holds the P appends
// to it, and only the analyst takes from it. It lives outside Go's heap.
type log struct {
	// These never change. Both sides read them, so they keep away from what either writes.
	ring  uintptr
	mask  uint32
	older uintptr // the log that was made before this one
	_     [128 - 3*unsafe.Sizeof(uintptr(0))]byte

	// While these match, the goroutine may append accesses without a new switch entry.
	state     int64
	wideState int64 // state, if the window is wide; otherwise it matches none
	ticket    uint64
	owner     puintptr

	credit     int32 // events that may be logged before the index is advanced
	depth      int32
	generation uint64 // of the filter
	next, room uint32 // appending stops when next passes room
	cycle      uint32 // window.cycle, when the filter was last emptied
	granted    int32
	since      int64  // when the credit was granted
	spell      uint32 // window.spell then
	wide       bool   // and whether the window was
	meter      meter
	truncated  bool // frames does not reach the bottom of the stack

	_    [64]byte
	head atomic.Uint32 // entries below it are complete
	_    [64]byte
	tail atomic.Uint32 // entries below it are analysed
	_    [64]byte
	reader
	_ [64]byte

	frames  [maxFrames]frame
	scratch [maxFrames]frame
	filter  [filterSize]uint64
}

// shared is what all threads write during a window.
var shared struct {
	_       [64]byte
	tickets atomic.Int64
	_       [64]byte
	logs    atomic.Uintptr // the newest
}

// rptGoroutine is our part of a g.
type rptGoroutine struct {
	log     uintptr // that it last used
	ticket  uint64  // of its latest switch entry; 0 if it needs another
	wides   uint32  // window.wides, when the lease was granted
	granted int32
	cleanup uint16 // the one that it runs, or 0
	ignore  int16  // calls of rpt.Ignore in progress

	// Outside wide windows:
	site         uint32 // the number of the one that made its claim
	allowance    int16  // accesses that it may log, having passed a site
	cold         int16  // the same, having asked for the window
	held, heldAt uint16 // for how long, in the spell that began then; see hold.go
	lockedIn     uint16 // the window that knows of its locks
	locks        uint8  // that it is known to hold
	skipped      uint8  // accesses that it did not log, since they were last charged for
	claim        aim.Claim
	owed         uint8 // thirds of a hold that are due
}

//go:nosplit
func logAt(addr uintptr) *log { return offheap.At[log](addr) }

// newLog gives pp a log, if there is memory for one.
func newLog(pp *p) *log {
	entries := uintptr(32 << 10)
	for memory := control.tuning.Memory; memory > 0 && entries > 1<<10; entries /= 2 {
		if uint64(entries*unsafe.Sizeof(entry{}))*uint64(gomaxprocs) <= memory/4 {
			break
		}
	}
	header := (unsafe.Sizeof(log{}) + 63) &^ 63
	size := header + entries*unsafe.Sizeof(entry{})
	addr := uintptr(sysAllocOS(size, memoryName))
	if addr == 0 {
		return nil
	}
	logBytes.Add(int64(size))
	l := logAt(addr)
	l.ring, l.mask, l.ticket, l.wideState = addr+header, uint32(entries-1), noTicket, -1
	for l.older = shared.logs.Load(); !shared.logs.CompareAndSwap(l.older, addr); {
		l.older = shared.logs.Load()
	}
	pp.rpt, l.owner = addr, puintptr(unsafe.Pointer(pp))
	return l
}

const (
	noTicket   = 1<<64 - 1
	memoryName = "race detector"
)

var logBytes atomic.Int64

//go:nosplit
func (l *log) at(i uint32) *entry {
	return offheap.At[entry](l.ring + uintptr(i&l.mask)*unsafe.Sizeof(entry{}))
}

//go:nosplit
func (l *log) hasRoom() bool { return int32(l.room-l.next) > 0 }

// publish completes the entry at next.
//
//go:nosplit
func (l *log) publish() {
	l.next++
	if GOARCH == "amd64" || GOARCH == "386" {
		*(*uint32)(unsafe.Pointer(&l.head)) = l.next // these keep stores in order without a fence
	} else {
		l.head.Store(l.next)
	}
}

// appendOrdered appends an entry that takes a ticket. The analyst cannot pass a
// ticket until its entry is complete, so nothing here may wait.
//
//go:nosplit
func (l *log) appendOrdered(kind uint8, window uint32, b, c uint64) uint64 {
	ticket := uint64(shared.tickets.Add(1))
	e := l.at(l.next)
	e.kind, e.depth, e.wide, e.a, e.b, e.c = kind, uint16(l.depth), window, ticket, b, c
	l.publish()
	return ticket
}

// makeRoom waits for the analyst, or under a budget ends the window. It reports whether there is room.
func (l *log) makeRoom() bool {
	for {
		size, backlog := l.mask+1, l.next-l.tail.Load()
		if backlog >= size/4 {
			analyst.bell.ring()
		}
		if free := size - backlog; free > 2*maxBurst {
			l.room = l.next + min(free-maxBurst, size/8)
			return true
		}
		if !isOpen(window.state.Load()) {
			return false
		}
		if !control.patient {
			loseEvent()
			return false
		}
		usleep(50)
	}
}

// ready returns the calling thread's log with credit and room for one event,
// or nil if no window is open. It runs on the system stack.
func ready() *log {
	if !isOpen(window.state.Load()) {
		return nil
	}
	mp := getg().m
	if gp := mp.curg; gp != nil && gp.stackguard0 == stackFork {
		return nil // a child between fork and exec, where there is no analyst
	}
	var l *log
	if pp := mp.p.ptr(); pp != nil {
		if l = logAt(pp.rpt); l == nil {
			l = newLog(pp)
		}
	}
	if l == nil {
		loseEvent()
		return nil
	}
	if l.credit <= 0 || l.spell != window.spell.Load() {
		l.renewCredit()
	}
	if !l.hasRoom() && !l.makeRoom() {
		return nil
	}
	return l
}
