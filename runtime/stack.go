package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Every access has its stack, so the earlier of two can always be shown. To make
// that cheap, a log keeps the stack of its last access, and records only what changed.

const (
	hasFramePointers = GOARCH == "amd64" || GOARCH == "arm64"

	maxFrames   = 256
	freshFrames = 192 // taken from a deeper stack, which leaves room to grow
	leastFrames = 128 // of a deeper stack, below which it is taken afresh
)

// A frame is one return address, outermost first.
type frame struct {
	offset uintptr // of the frame pointer below the stack's top, so that it holds when the stack moves
	pc     uintptr
}

//go:nosplit
func callerFrame(fp uintptr) uintptr { return *offheap.At[uintptr](fp) }

//go:nosplit
func returnAddress(fp uintptr) uintptr { return *offheap.At[uintptr](fp + unsafe.Sizeof(fp)) }

// followFrames makes the log's stack that of gp, from the frame at fp outwards.
//
// A chain of frame pointers is slow to follow, as each load waits for the last. But a return
// address fixes the size of the caller's frame. So once the chain meets a remembered frame,
// and the return addresses outside it are still in place, the rest is known.
//
//go:nosplit
func (l *log) followFrames(gp *g, fp uintptr) {
	top, n := gp.stack.hi, int(l.depth)
	for n > 0 && l.frames[uint8(n-1)].offset > top-fp {
		n--
	}
	n = framesInPlace(l.frames[:n], top)
	if n == 0 || l.frames[uint8(n-1)].offset != top-fp || l.truncated && n < leastFrames {
		l.walkFrames(gp, fp, n)
	} else {
		l.depth = int32(n)
	}
}

// framesInPlace returns how many frames, from the outermost, still have their return addresses.
//
//go:nosplit
func framesInPlace(frames []frame, top uintptr) int {
	n := 0
	for ; n+4 <= len(frames); n += 4 {
		if f := (*[4]frame)(unsafe.Pointer(&frames[n])); f[0].differs(top)|f[1].differs(top)|f[2].differs(top)|f[3].differs(top) != 0 {
			break
		}
	}
	for n < len(frames) && frames[n].differs(top) == 0 {
		n++
	}
	return n
}

//go:nosplit
func (f *frame) differs(top uintptr) uintptr { return returnAddress(top-f.offset) ^ f.pc }

// walkFrames follows the chain until it meets one of the first keep frames of the log's stack.
//
//go:nosplit
func (l *log) walkFrames(gp *g, start uintptr, keep int) {
	for top := gp.stack.hi; ; keep = 0 {
		n, fp, met := 0, start, false
		// The chain leaves the stack at its bottom, and where C code called back.
		for ; onStack(gp, fp) && n < freshFrames; fp = callerFrame(fp) {
			for keep > 0 && l.frames[keep-1].offset > top-fp {
				keep--
			}
			if met = keep > 0 && l.frames[keep-1].offset == top-fp; met {
				break
			}
			l.scratch[n] = frame{top - fp, returnAddress(fp)}
			n++
		}
		if !met {
			keep, l.truncated = 0, n == freshFrames
		}
		if keep+n <= maxFrames && (!l.truncated || keep+n >= leastFrames) {
			l.appendFrames(keep, n)
			return
		}
	}
}

// unwind makes the log's stack that of gp, where there are no frame pointers. It runs on the system stack.
func (l *log) unwind(gp *g) {
	var u unwinder
	n := 0
	u.init(gp, unwindSilentErrors)
	// The first frame only marks the switch to the system stack, and its pc is not a return address.
	for u.next(); u.valid() && n < freshFrames; u.next() {
		l.scratch[n].pc = u.frame.pc
		n++
	}
	keep := 0
	for keep < int(l.depth) && n > 0 && l.frames[keep].pc == l.scratch[n-1].pc {
		keep, n = keep+1, n-1
	}
	l.appendFrames(keep, n)
}

// appendFrames keeps some frames, and puts the first n of scratch, which is innermost first, inside them.
//
//go:nosplit
func (l *log) appendFrames(keep, n int) {
	l.depth = int32(keep + n)
	for n > 0 {
		e := l.at(l.next)
		e.kind, e.small, e.depth = entryFrames, uint8(min(n, 3)), uint16(keep)
		for i := range e.small {
			n--
			l.frames[keep] = l.scratch[n]
			e.pcs()[i] = uint64(l.scratch[n].pc)
			keep++
		}
		l.publish()
	}
}

//go:nosplit
func (e *entry) pcs() *[3]uint64 { return (*[3]uint64)(unsafe.Pointer(&e.a)) }
