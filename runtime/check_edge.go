package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// The events that are neither accesses nor edges on an object.
const (
	eventFork = protocol.Edges + iota
	eventEnd
	eventAcquireAll
	eventFree
)

// bucketShift places a bucket above the address in an operand.
const bucketShift = 62

// logEdge gives the engine an edge of gp, which is the caller or is parked.
//
//go:nosplit
func logEdge(gp *g, kind uint8, operand uint64) {
	var c *checker
	if gp == getg() && gp.rpt.held.Note != held.Stale && !recorder.enabled {
		c = currentChecker(gp)
	}
	if c != nil && !isForking() && c.tryEdge(gp, kind, operand) {
		return
	}
	systemstack(func() {
		if c != nil && !isForking() && c.worker.Ready() {
			c.edge(gp, c.worker.Running(), kind, operand)
		} else if c := ready(); c != nil {
			c.edge(actor(gp), c.threadOf(actor(gp)), kind, operand)
		}
	})
}

// tryEdge is [checker.edge] for the running goroutine and an object that it has used lately. Most edges are so, and need no system stack.
//
//go:nosplit
func (c *checker) tryEdge(gp *g, kind uint8, operand uint64) bool {
	addr, bucket, how := operand&(1<<bucketShift-1), c.bucketOf(operand), live.Merging
	switch kind {
	case protocol.Acquire, protocol.Lock:
		if !c.worker.TryAcquire(addr, bucket) {
			return false
		}
	case protocol.Release, protocol.Exchange:
		if how = live.Replacing; kind == protocol.Exchange {
			how = live.Exchanging
		}
		fallthrough
	case protocol.Merge, protocol.Unlock:
		if !hasFramePointers || !c.worker.TryRelease(addr, bucket, how) { // other systems have larger frames
			return false
		}
		c.newEpoch(gp)
	default:
		return false
	}
	c.quota--
	if kind == protocol.Lock || kind == protocol.Unlock {
		countHeld(kind)
	}
	return true
}

// edge does nothing if t is nil, for want of memory.
func (c *checker) edge(gp *g, t *live.Thread, kind uint8, operand uint64) {
	if checksInvariants {
		invariant(c.window != 0, "an edge goes to an engine that was let go")
		invariant(t == nil || t.Is(threadID(gp)), "an edge is logged for another goroutine")
	}
	w := &c.worker
	if t == nil {
		return
	}
	c.quota--
	addr, bucket := operand&(1<<bucketShift-1), c.bucketOf(operand)
	if kind == protocol.Lock || kind == protocol.Unlock {
		countHeld(kind)
	}
	if gp.rpt.held.Note == held.Stale && gp == getg().m.curg {
		noteOf(gp) // or its next access would take the slow path
	}
	switch kind {
	case protocol.Acquire, protocol.Lock:
		c.acquire(gp, t, kind, addr, bucket)
		return
	case protocol.Merge, protocol.Unlock:
		if bucket != 0 {
			if w.AddBucket(addr, bucket); !c.provide() {
				return
			}
			addr += bucket
		}
		w.Merge(t, addr)
	case protocol.Release:
		w.Release(t, addr)
	case protocol.Exchange:
		w.Exchange(t, addr)
	case eventEnd:
		w.End(t)
	case eventAcquireAll:
		w.AcquireAll(t)
	}
	if recorder.enabled {
		recorder.event(c, kind, threadID(gp), addr)
	}
	if kind == eventEnd {
		gp.rpt.checker = 0
	} else {
		c.endEpoch(gp)
	}
}

func (c *checker) acquire(gp *g, t *live.Thread, kind uint8, addr, bucket uint64) {
	sources := c.worker.Sources(addr, bucket)
	if recorder.enabled && sources == 0 {
		sources = 1 // which is empty, but a trace has every event
	}
	for ; sources != 0 && c.provide(); sources, addr = sources>>1, addr+1 {
		if sources&1 == 0 {
			continue
		}
		if c.worker.Acquire(t, addr); recorder.enabled {
			recorder.event(c, kind, threadID(gp), addr)
		}
	}
}

// endEpoch follows a release by gp: what it does next is no repeat of what it did before.
func (c *checker) endEpoch(gp *g) {
	if c.isTiedTo(gp) {
		c.newEpoch(gp)
	} else {
		gp.rpt.checker = 0
	}
}

// locking measures the paper's h. Above the mutexes that the window has seen locked, it counts the times that it changed.
var locking struct {
	_     [64]byte
	state atomic.Int64
	_     [64]byte
}

// countHeld stops after a while, or all threads would go on writing one word.
//
//go:nosplit
func countHeld(kind uint8) {
	const step, most = 1 << 32, 1 << 18
	if state := locking.state.Load(); state >= most*step {
		return
	} else if kind == protocol.Unlock {
		if int32(state) > 0 {
			locking.state.Add(step - 1)
		}
	} else if held := int64(int32(locking.state.Add(step + 1))); held > control.locks.Load() {
		control.locks.Store(held)
	}
}

func logFork(child *g) {
	c := ready()
	if c == nil {
		return
	}
	parent := actor(getg())
	switch {
	case parent.goid == 0:
		c.depth = 0
	case hasFramePointers:
		c.followFrames(parent, parent.sched.bp)
	default:
		c.unwind(parent)
	}
	origin, _ := c.context()
	if !c.provide() {
		return
	}
	if t := c.threadOf(parent); t != nil {
		c.fork(t, threadID(parent), child, origin)
		c.endEpoch(parent)
	}
}

func (c *checker) fork(parent *live.Thread, parentID uint64, child *g, origin live.Context) {
	c.quota--
	c.forks++
	t := c.placeOf(child)
	c.worker.Begin(t, threadID(child), origin)
	if c.worker.Fork(parent, t); recorder.enabled {
		recorder.event(c, eventFork, parentID, threadID(child))
	}
}

// bucketOf returns that of an operand if c's engine has seen all of the run. Only then are there buckets: an Add from
// before a window may land inside it, and pass on a store's edge under another value with nothing to show that.
//
//go:nosplit
func (c *checker) bucketOf(operand uint64) uint64 {
	if !fromStart || c.window != 1 {
		return 0
	}
	return operand >> bucketShift
}

func (c *checker) free(addr, size uintptr) {
	if c.worker.Free(uint64(addr), uint64(size)); recorder.enabled {
		recorder.event(c, eventFree, uint64(size), uint64(addr))
	}
}
