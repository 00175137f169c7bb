package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/runtime/internal/cpu"
)

// A checker takes the events of one P to the window's engine. Only the thread that holds the P uses it.
// It lives outside Go's heap.
type checker struct {
	// While these match, the goroutine may have accesses checked at once.
	goroutine  uintptr // its g, or 0
	state      int64
	wideState  int64   // state, if the window is wide; otherwise noState
	quickState int64   // wideState, if quick is set; otherwise noState
	salt       uint64  // of the filter: unique to a goroutine's stay between two releases
	filterMask uintptr // its entries in use, less one

	text, markedCode uintptr // for assembly
	types, typesSize uintptr // the descriptions of types, which reflection reads a lot, and nothing writes

	quota      int32 // events that may be checked before the index is advanced
	granted    int32
	forks      int32  // among the events since then
	depth      int32  // frames in use
	leastDepth int32  // leastFrames if those do not reach the bottom of the stack, and otherwise 0
	doubt      uint32 // 0 if they were the goroutine's when it last cleared its mark, and otherwise all ones
	epochs     uint64
	fitted     uint64 // epochs, when the filter was last fitted to them
	filterSize uintptr
	since      int64  // when the quota was granted
	phase      uint32 // window.phase then
	wide       bool   // and whether the window was
	quick      bool   // assembly may take accesses
	meter      meter

	// control.lock guards changes to these.
	window uint32 // whose engine it has retained, or 0
	owner  puintptr
	older  uintptr // the checker that was made before this one

	worker  live.Worker
	paths   [maxFrames + 1]live.Path // by depth
	frames  [maxFrames]frame
	limits  [maxFrames]uint32 // while the mark is below one, all outside that frame is in place
	scratch [maxFrames]frame
	filter  [1]uint64 // goes on past the end, and the worker's caches follow it
}

// checkers lists them all.
var checkers struct {
	newest atomic.Uintptr
	count  atomic.Int32

	next, end uintptr // memory for more; control.lock guards it
}

//go:nosplit
func checkerAt(addr uintptr) *checker { return offheap.At[checker](addr) }

// checkerOf returns the checker of the P that gp runs on, or nil.
//
//go:nosplit
func checkerOf(gp *g) *checker {
	if pp := gp.m.p; pp != 0 {
		return checkerOn(pp)
	}
	return nil
}

// checkerOn reads pp.rpt without the test for nil, which would fetch another cache line.
//
//go:nosplit
func checkerOn(pp puintptr) *checker {
	return checkerAt(*offheap.At[uintptr](uintptr(pp) + unsafe.Offsetof(pp.ptr().rpt)))
}

const noState = -1

// checkerSizes returns the entries of a new checker's filter, and its caches. Under a cap on memory, all checkers
// together get an eighth of it if they can do with that.
func checkerSizes() (filter uintptr, caches live.Caches) {
	const leastFilter = 1 << 9
	share := uintptr(1 << 20)
	if memory := tuning.Memory; memory > 0 {
		share = uintptr(min(uint64(share), memory/8/uint64(max(gomaxprocs, 8))))
	}
	for filter = maxFilter; filter > leastFilter && filter*8 > share/3; {
		filter /= 2
	}
	return filter, live.CachesWithin(share - min(share, unsafe.Sizeof(checker{})+filter*8))
}

// newChecker gives pp a checker, if there is memory for one.
func newChecker(pp *p) *checker {
	filter, caches := checkerSizes()
	header := (unsafe.Sizeof(checker{}) + filter*8 + 63) &^ 63
	size := (header + caches.Size() + pageSize - 1) &^ (pageSize - 1)
	if memory := tuning.Memory; memory > 0 && uint64(checkers.count.Load()+1)*uint64(size) > memory/3 {
		return nil
	}
	addr := checkerMemory(size)
	if addr == 0 {
		return nil
	}
	fixedBytes.Add(int64(size))
	c, number := checkerAt(addr), uint32(checkers.count.Add(1))
	c.filterSize, c.filterMask = filter, filter-1
	c.quick = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && !recorder.enabled && !tapes && !checksInvariants
	c.types, c.typesSize = firstmoduledata.types, firstmoduledata.etypes-firstmoduledata.types
	c.text, c.markedCode = firstmoduledata.text, uintptr(unsafe.Pointer(&markedCode))
	c.wideState, c.quickState = noState, noState
	c.dropEpoch()
	pp.rpt, c.owner = addr, puintptr(unsafe.Pointer(pp))
	c.worker.Init(number, caches, addr+header)
	for c.older = checkers.newest.Load(); !checkers.newest.CompareAndSwap(c.older, addr); {
		c.older = checkers.newest.Load()
	}
	return c
}

// checkerMemory returns size zero bytes, or 0. With no cap on memory, checkers share huge pages, since they use theirs at random.
func checkerMemory(size uintptr) (addr uintptr) {
	if tuning.Memory > 0 {
		return takeMemory(size)
	}
	lockControl()
	if checkers.end-checkers.next < size {
		if addr = (engineHost{}).Map(live.HugeChunk); addr != 0 {
			checkers.next, checkers.end = addr, addr+live.HugeChunk
		}
	}
	if checkers.end-checkers.next >= size {
		addr = checkers.next
		checkers.next += size
	}
	unlockControl()
	return addr
}

// newEpoch empties the filter, and ties c to gp.
//
//go:nosplit
func (c *checker) newEpoch(gp *g) {
	c.epochs++
	c.salt = c.epochs * 0x9e3779b97f4a7c15 << 1 // even, to leave the bit of a write alone
	c.goroutine, gp.rpt.checker = uintptr(unsafe.Pointer(gp)), uintptr(unsafe.Pointer(c))
}

// isTiedTo reports whether c's filter and thread are still those of gp.
//
//go:nosplit
func (c *checker) isTiedTo(gp *g) bool {
	return c.goroutine == uintptr(unsafe.Pointer(gp)) && gp.rpt.checker == uintptr(unsafe.Pointer(c))
}

// dropEpoch sends c's next access to the slow path.
//
//go:nosplit
func (c *checker) dropEpoch() { c.goroutine = 0 }

// ready returns the calling thread's checker, with quota and memory for one event in the open window.
// It returns nil only after a moment with no window open. It runs on the system stack.
func ready() *checker {
	c := checkerOf(getg())
	if checksInvariants {
		invariant(getg() == getg().m.g0 || getg() == getg().m.gsignal, "an event is taken where it can be preempted")
		invariant(c == nil || c.owner == getg().m.p, "a checker is used on another's P")
	}
	if c != nil && c.quota > 0 && c.window == uint32(window.state.Load()) && c.window != 0 && c.phase == window.phase.Load() &&
		!c.worker.Engine().Full() && c.worker.Ready() && !isForking() {
		return c
	}
	return getReady(c)
}

func getReady(c *checker) *checker {
	if !isOpen(window.state.Load()) || isForking() {
		return nil
	}
	if pp := getg().m.p.ptr(); pp == nil {
		loseEvent(printer.CutBuffer)
		return nil
	} else if c == nil {
		if c = newChecker(pp); c == nil {
			starve()
			return nil
		}
	}
	if c.quota <= 0 || c.phase != window.phase.Load() {
		c.renewQuota()
	}
	// The window is read last: the quota may have closed it, or opened the next.
	if state := window.state.Load(); !isOpen(state) || (c.window != uint32(state) || c.worker.Engine().Full()) && !c.attach() || !c.provide() {
		return nil
	}
	return c
}

// provide makes sure of the memory for one more step of an event. Without it, the window has ended.
func (c *checker) provide() bool {
	if !c.worker.Ready() {
		starve()
		return false
	}
	return true
}

// threadOf returns what c's engine knows of gp, or nil if there is no memory.
func (c *checker) threadOf(gp *g) *live.Thread {
	if t := offheap.At[live.Thread](gp.rpt.thread); gp.rpt.era == c.worker.Engine().Serial() && t.Is(threadID(gp)) {
		return t
	}
	t := c.placeOf(gp)
	if !t.Is(threadID(gp)) { // it was started before the window
		origin := live.Context(0)
		if gp.gopc != 0 {
			origin = c.worker.Child(0, gp.gopc, 0)
		}
		c.worker.Begin(t, threadID(gp), origin)
	}
	if !c.provide() {
		return nil
	}
	return t
}

// placeOf returns the thread that stands for gp, which may not have begun. It stays with the g, since Go uses those again.
func (c *checker) placeOf(gp *g) *live.Thread {
	if era := c.worker.Engine().Serial(); gp.rpt.era != era {
		gp.rpt.era, gp.rpt.thread = era, uintptr(unsafe.Pointer(c.worker.NewThread()))
	}
	t := offheap.At[live.Thread](gp.rpt.thread)
	if gp.rpt.cleanup != 0 {
		return c.worker.Inner(t)
	}
	return t
}
