package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/copies"
	"github.com/rpt/rpt/internal/linked/offheap"
)

// To check every return address of a deep stack at each access would take a fifth of a recursive parser's time. So on amd64 a
// watched copy marks its entry: it raises a mark in its goroutine to its own frame, and the checker clears that when it has
// followed the stack. If such a function's frame lies outside the mark, it has been there since then, and so have all outside it.
// Of other functions nothing is known. Throughout a wide window every call goes to the watched copy, if there is one.

// markedCode has a -1 for each grain of the program's code that is known to lie within such a function. Threads write only that.
// The assembly takes code outside the program for the first grain, which is never marked.
var markedCode [1 << 20]int8

const (
	grainShift = 6

	inDoubt = ^uint32(0) // a mark outside all frames
)

// learnMarked is told of a return address.
func learnMarked(pc uintptr) {
	grain := (pc - firstmoduledata.text) >> grainShift
	if grain >= uintptr(len(markedCode)) || markedCode[grain] != 0 {
		return
	}
	start := firstmoduledata.text + grain<<grainShift
	f, last := findfunc(start-1), findfunc(start+1<<grainShift-1) // a return address may be just past its function
	if !f.valid() || !last.valid() || f.entry() != last.entry() || funcdata(f, copies.FuncData) == nil {
		return
	}
	if unsafe.String(offheap.At[byte](f.entry()), len(copies.Entry)) == copies.Entry {
		markedCode[grain] = -1
	}
}

// setLimit gives the checker's frame n the offset of its caller's frame as its limit, if the caller marks its entry, and otherwise 0.
//
//go:nosplit
func (c *checker) setLimit(n uint8) {
	c.limits[n] = 0
	if grain := (c.frames[n].pc - c.text) >> grainShift; n > 0 && grain < uintptr(len(markedCode)) {
		c.limits[n] = uint32(markedCode[grain]) & uint32(c.frames[n-1].offset)
	}
}
