package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// Looking up a return address takes hundreds of nanoseconds, so what hooks need to know of one is cached.

const hasFramePointers = GOARCH == "amd64" || GOARCH == "arm64"

//go:nosplit
func callerFrame(fp uintptr) uintptr { return *offheap.At[uintptr](fp) }

//go:nosplit
func returnAddress(fp uintptr) uintptr { return *offheap.At[uintptr](fp + unsafe.Sizeof(fp)) }

// hookFrame returns the frame outside that of a function which only the runtime calls, or 0 if there are no frame pointers.
//
//go:nosplit
func hookFrame(fp uintptr) uintptr {
	if !hasFramePointers {
		return 0
	}
	return callerFrame(fp)
}

// innerCallers holds return addresses, doubled, plus 1 for those in a function that [isInner].
var innerCallers [1 << 10]uintptr

// outerCode has a bit for each stretch of the program's code that is known to have no such function. Thousands of places
// allocate or lock, and would push one another out of innerCallers, and that out of the processor's caches.
var outerCode [1 << 11]atomic.Uint32

const (
	stretchShift = 10
	stretchSize  = 1 << stretchShift
)

// outerBit returns the bit for pc, which is 0 if there is none.
//
//go:nosplit
func outerBit(pc uintptr) (word *atomic.Uint32, bit uint32) {
	stretch := (pc - firstmoduledata.text) / stretchSize
	if stretch/32 >= uintptr(len(outerCode)) {
		return &outerCode[0], 0
	}
	return &outerCode[stretch/32%uintptr(len(outerCode))], 1 << (stretch % 32)
}

// isInner reports whether a function only carries out an access, a lock or an allocation for its caller.
func isInner(function string) bool {
	for _, prefix := range [...]string{"runtime.", "internal/runtime/", "sync.", "internal/sync.", gatePath + "."} {
		if hasPrefix(function, prefix) {
			return true
		}
	}
	return false
}

// outerFrame returns the first frame of gp, from fp outwards, that returns to a function which is not inner. It is 0 if there is none.
//
//go:nosplit
func outerFrame(gp *g, fp uintptr) uintptr {
	for ; hasFramePointers && onStack(gp, fp); fp = callerFrame(fp) {
		pc := returnAddress(fp)
		if word, bit := outerBit(pc - 1); word.Load()&bit != 0 {
			return fp
		}
		known := innerCallers[pc%uintptr(len(innerCallers))]
		if known>>1 != pc {
			systemstack(func() { known = learnCaller(pc) })
		}
		if known&1 == 0 {
			return fp
		}
	}
	return 0
}

func learnCaller(pc uintptr) uintptr {
	known := pc << 1
	if f := findfunc(pc - 1); f.valid() && isInner(funcname(f)) {
		known++
	} else if word, bit := outerBit(pc - 1); bit != 0 && tuning.Mode == options.Full && isAllOuter(pc-1) { // it pays only in a long window
		word.Or(bit)
	}
	innerCallers[pc%uintptr(len(innerCallers))] = known
	return known
}

// isAllOuter reports whether the stretch of code around pc has no inner function.
func isAllOuter(pc uintptr) bool {
	const alignment = 16 // of a function, at least
	start, last := pc-(pc-firstmoduledata.text)%stretchSize, uintptr(0)
	for pc := start; pc < start+stretchSize; pc += alignment {
		if f := findfunc(pc); f.valid() && f.entry() != last {
			if last = f.entry(); isInner(funcname(f)) {
				return false
			}
		}
	}
	return true
}

// A caller says whose code a return address is in, inlined code included.
type caller struct {
	user focus.Hash // the innermost function outside the standard library, or 0
	std  focus.Hash // the outermost of the library's inside that, or 0
}

// knownCallers has each half of a caller beside the low bits of its address.
var knownCallers [1 << 10][2]atomic.Uint64

func callerAt(pc uintptr) (c caller) {
	known := &knownCallers[pc%uintptr(len(knownCallers))]
	user, std := known[0].Load(), known[1].Load()
	if uint32(user) == uint32(pc) && uint32(std) == uint32(pc) {
		return caller{focus.Hash(user >> 32), focus.Hash(std >> 32)}
	}
	if f := findfunc(pc - 1); f.valid() {
		for u, at := newInlineUnwinder(f, pc-1); at.valid() && c.user == 0; at = u.next(at) {
			function := u.srcFunc(at)
			switch file, _ := u.fileLine(at); {
			case function.funcID == abi.FuncIDWrapper || isHidden(function.name()):
			case isStandard(file):
				c.std = focus.HashOf(function.name())
			default:
				c.user = focus.HashOf(function.name())
			}
		}
	}
	known[0].Store(uint64(c.user)<<32 | uint64(uint32(pc)))
	known[1].Store(uint64(c.std)<<32 | uint64(uint32(pc)))
	return c
}

// functionAt returns the innermost of the program's functions at a return address.
func functionAt(pc uintptr) string {
	if f := findfunc(pc - 1); f.valid() {
		for u, call := newInlineUnwinder(f, pc-1); call.valid(); call = u.next(call) {
			if name := u.srcFunc(call).name(); !isHidden(name) {
				return name
			}
		}
	}
	return ""
}
