package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// attach moves c to the engine of the open window, and reports whether there is one.
func (c *checker) attach() bool {
	lockControl()
	if e := offheap.At[live.Engine](engines.current); e != nil && e.Full() {
		// Any moment can start a window.
		counters[printer.CutMemory].Add(1)
		control.sampler.Break()
		window.state.Add(2)
		retireEngine()
		wakeReporterBy(nanotime() + tick)
	}
	state, old := window.state.Load(), c.detach()
	first := isOpen(state) && engines.current == 0
	if first {
		engines.system.SetLimit(engineMemory())
		engines.current = uintptr(unsafe.Pointer(engines.system.NewEngine()))
		locking.state.Store(0)
	}
	e := offheap.At[live.Engine](engines.current)
	if e != nil {
		e.Retain()
		c.worker.Attach(e)
		c.window = uint32(state)
		c.dropEpoch()
	}
	unlockControl()
	if old != nil {
		old.Release()
	}
	if first && engines.system.Used() > 1<<20 {
		detachIdle()
	}
	if first && e == nil {
		starve()
	}
	return e != nil
}

// detach returns the engine that c had retained, or nil. The lock is held.
func (c *checker) detach() *live.Engine {
	if c.window == 0 {
		return nil
	}
	c.window = 0
	return c.worker.Engine()
}

func (c *checker) isStale() bool { return c.window != 0 && c.window != uint32(window.state.Load()) }

// letGo releases the engine of a window that has ended. Unless own is set, that is safe only if the P is idle:
// it is then not in the middle of an event, and will see that the window has changed before it starts one.
func (c *checker) letGo(own bool) {
	var old *live.Engine
	if lockControl(); c.isStale() && (own || isIdle(c.owner.ptr())) {
		old = c.detach()
	}
	if unlockControl(); old != nil {
		old.Release()
	}
}

func isIdle(pp *p) bool {
	status := (*atomic.Uint32)(unsafe.Pointer(&pp.status)).Load()
	return status == _Pidle || status == _Pdead
}

func detachIdle() {
	for c := checkerAt(checkers.newest.Load()); c != nil; c = checkerAt(c.older) {
		if c.isStale() && isIdle(c.owner.ptr()) {
			c.letGo(false)
		}
	}
}

// anyStale reports whether a checker still has the engine of a window that has ended.
func anyStale() bool {
	for c := checkerAt(checkers.newest.Load()); c != nil; c = checkerAt(c.older) {
		if c.isStale() {
			return true
		}
	}
	return false
}

// engineHost implements [live.Host].
type engineHost struct{}

func (engineHost) Map(size uintptr) uintptr {
	addr := takeMemory(size)
	if addr != 0 && size >= live.HugeChunk {
		sysHugePageOS(unsafe.Pointer(offheap.At[byte](addr)), size) // shadow memory is used at random
	}
	return addr
}

func (engineHost) Unmap(addr, size uintptr) { unmap(addr, size) }
func (engineHost) Yield()                   { osyield() }

// Report hands the race to the reporter.
func (engineHost) Report(e *live.Engine, r live.Race) {
	if isGoMemory(uintptr(r.Addr)) {
		findings.add(e, r)
	}
}
