package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
)

// Every access has its stack, so the earlier of two can always be shown. To make
// that cheap, a checker keeps the stack of its last access, and looks up only what changed.

const (
	maxFrames   = 256
	freshFrames = 192 // taken from a deeper stack, which leaves room to grow
	leastFrames = 128 // of a deeper stack, below which it is taken afresh
)

// A frame is one return address, outermost first.
type frame struct {
	offset uintptr // of the frame pointer from the stack's top, so negative; it holds when the stack moves
	pc     uintptr
}

// followFrames makes the checker's stack that of gp, from the frame at fp outwards.
//
// A chain of frame pointers is slow to follow, as each load waits for the last. But a return
// address fixes the size of the caller's frame. So once the chain meets a remembered frame,
// and the return addresses outside it are still in place, the rest is known.
//
//go:nosplit
func (c *checker) followFrames(gp *g, fp uintptr) {
	c.doubt = inDoubt
	top, n := gp.stack.hi, int(c.depth)
	for n > 0 && c.frames[uint8(n-1)].offset < fp-top {
		n--
	}
	n = c.framesInPlace(n, top)
	if c.depth = int32(n); n == 0 || c.frames[uint8(n-1)].offset != fp-top || n < int(c.leastDepth) {
		c.walkFrames(gp, fp, n)
	}
}

// recall follows the frames of the running goroutine, and returns the context of pc and a note inside them if that is cached, or else 0.
//
//go:nosplit
func (c *checker) recall(gp *g, fp, pc uintptr, note uint16) live.Context {
	if c.quickState == noState || !rptFollow(c, fp) {
		c.followFrames(gp, fp)
	}
	return c.worker.Recall(c.paths[c.depth].With(note), pc)
}

// framesInPlace returns how many of the first n frames, from the outermost, still have their return addresses.
//
//go:nosplit
func (c *checker) framesInPlace(n int, top uintptr) int {
	const size = unsafe.Sizeof(frame{})
	first := uintptr(unsafe.Pointer(&c.frames))
	at, end := first, first+uintptr(n)*size
	for top += unsafe.Sizeof(top); at < end; at += size {
		if f := offheap.At[frame](at); *offheap.At[uintptr](top + f.offset) != f.pc {
			break
		}
	}
	return int((at - first) / size)
}

// walkFrames follows the chain until it meets one of the first keep frames of the checker's stack.
//
//go:nosplit
func (c *checker) walkFrames(gp *g, start uintptr, keep int) {
	for top := gp.stack.hi; ; keep = 0 {
		n, fp, met := 0, start, false
		// The chain leaves the stack at its bottom, and where C code called back.
		for ; onStack(gp, fp) && n < freshFrames; fp = callerFrame(fp) {
			for keep > 0 && c.frames[keep-1].offset < fp-top {
				keep--
			}
			if met = keep > 0 && c.frames[keep-1].offset == fp-top; met {
				break
			}
			c.scratch[n] = frame{fp - top, returnAddress(fp)}
			n++
		}
		if !met {
			keep, c.leastDepth = 0, int32(n/freshFrames*leastFrames)
		}
		if keep+n <= maxFrames && keep+n >= int(c.leastDepth) {
			c.setFrames(keep, n)
			return
		}
	}
}

// unwind makes the checker's stack that of gp, where there are no frame pointers. It runs on the system stack.
func (c *checker) unwind(gp *g) {
	var u unwinder
	n := 0
	u.init(gp, unwindSilentErrors)
	// The first frame only marks the switch to the system stack, and its pc is not a return address.
	for u.next(); u.valid() && n < freshFrames; u.next() {
		c.scratch[n].pc = u.frame.pc
		n++
	}
	keep := 0
	for keep < int(c.depth) && n > 0 && c.frames[keep].pc == c.scratch[n-1].pc {
		keep, n = keep+1, n-1
	}
	c.setFrames(keep, n)
}

// setFrames keeps some frames, and puts the first n of scratch, which is innermost first, inside them.
//
//go:nosplit
func (c *checker) setFrames(keep, n int) {
	if checksInvariants {
		invariant(keep <= int(c.depth) && keep+n <= maxFrames, "a stack is built from frames that are not there")
	}
	c.depth = int32(keep + n)
	for path := c.paths[keep]; n > 0; keep, n = keep+1, n-1 {
		f := c.scratch[uint8(n-1)]
		path = path.To(f.pc)
		c.frames[uint8(keep)], c.paths[int(uint8(keep))+1] = f, path
		if GOARCH == "amd64" {
			c.setLimit(uint8(keep))
		}
	}
}

// context returns that of the checker's stack, unless the engine is full. It leaves memory for one more step.
func (c *checker) context() (context live.Context, ok bool) {
	n := c.depth
	for ; n > 0; n-- {
		if context = c.worker.Recall(c.paths[n-1], c.frames[n-1].pc); context != 0 {
			break
		}
	}
	for ; n < c.depth; n++ {
		if !c.provide() {
			return 0, false
		}
		if context = c.worker.Child(context, c.frames[n].pc, 0); context == 0 {
			c.dropEpoch()
			return 0, false
		}
		if c.quick {
			learnMarked(c.frames[n].pc)
			c.setLimit(uint8(n))
		}
		c.worker.Remember(c.paths[n], c.frames[n].pc, context)
	}
	return context, c.provide()
}

// leaf returns the context of an access that gp makes at pc inside the checker's stack, or 0 if the engine is full.
func (c *checker) leaf(gp *g, pc uintptr, name uint64) live.Context {
	if context := c.worker.Recall(c.paths[c.depth].With(uint16(noteOf(gp))), pc); context != 0 {
		return context
	}
	caller, ok := c.context()
	if !ok {
		return 0
	}
	context := c.leafIn(caller, gp, pc, name)
	c.worker.Remember(c.paths[c.depth].With(uint16(gp.rpt.held.Note)), pc, context)
	return context
}

// leafIn is leaf inside any caller. A note other than [held.Bare] is a node of its own, just above pc.
func (c *checker) leafIn(caller live.Context, gp *g, pc uintptr, name uint64) live.Context {
	if note := noteOf(gp); note != held.Bare {
		if caller = c.worker.Child(caller, uintptr(note), 0); caller == 0 || !c.provide() {
			return 0
		}
	}
	return c.worker.Child(caller, pc, name)
}

// frameAt returns the context of a return address inside the checker's stack, or 0 if the engine is full.
func (c *checker) frameAt(pc uintptr) live.Context {
	path := c.paths[c.depth]
	if context := c.worker.Recall(path, pc); context != 0 {
		return context
	}
	caller, ok := c.context()
	if !ok {
		return 0
	}
	context := c.worker.Child(caller, pc, 0)
	c.worker.Remember(path, pc, context)
	return context
}
