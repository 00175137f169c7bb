package runtime

import "github.com/rpt/rpt/internal/linked/protocol"

// A goroutine that has asked for a window leaves a trail: the lines of memory that it touches.
// The trail only steers what is logged later, and proves nothing. So threads use it without a lock, and it outlives windows.
var trail [1 << 10]struct {
	line  uintptr // address / trailLine * 2, plus 1 if it was written
	goid  uint32
	site  uint32 // the number of the site that asked
	spell uint32 // when, in units of 1<<trailShift nanoseconds
}

const trailLine, trailShift = 32, 28

//go:nosplit
func trailIndex(addr uintptr) uintptr {
	return uintptr(uint64(addr/trailLine) * 0x9e3779b97f4a7c15 >> 54)
}

// onTrail reports whether an access may race with one on the trail. Such an access is worth logging wherever it is made, while the window is focused.
//
//go:nosplit
func onTrail(addr uintptr, kind uint32) bool {
	return window.breadth.Load() == focused && trail[trailIndex(addr)].line|uintptr(kind&protocol.Write) == addr/trailLine*2+1
}

// widenTrail adds the memory around addr, before a hold. The goroutine is about to touch more of that object, and will not be held again.
func widenTrail(addr uintptr) {
	const reach = 3 * trailLine
	for a := addr - reach; a <= addr+reach; a += trailLine {
		t := &trail[trailIndex(a)]
		if t.line>>1 != a/trailLine {
			t.site = 0
		}
		t.line = a/trailLine*2 + 1
	}
}

// leaveTrail adds an access by gp. If that meets a recent one of another goroutine,
// both sides of a possible race rarely run, and their sites need windows long enough for both.
//
//go:nosplit
func leaveTrail(gp *g, addr uintptr, kind uint32) {
	t, line := &trail[trailIndex(addr)], addr/trailLine*2|uintptr(kind&protocol.Write)
	spell := uint32(aiming.claimed >> trailShift)
	if onTrail(addr, kind) && t.goid != uint32(gp.goid) && t.site != gp.rpt.site && spell-t.spell <= 2 && t.site != 0 {
		siteAt(int(t.site-1)).met, siteAt(int(gp.rpt.site-1)).met = true, true
	}
	if t.line|1 == line|1 && t.goid == uint32(gp.goid) {
		line |= t.line
	}
	t.line, t.goid, t.site, t.spell = line, uint32(gp.goid), gp.rpt.site, spell
}
