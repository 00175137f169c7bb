package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// Before each summary come the user's functions that have newly run, or newly run inside a window.

// How far the records have got with a site or a function.
const (
	toldRun = 1 + iota
	toldWatched
)

var coverage struct {
	arena  offheap.Arena
	told   [toldWatched + 1]offheap.Table // by the address of a function's name
	record printer.Coverage
}

// writeCoverage runs on the reporter's thread.
func writeCoverage() {
	lock(&control.lock)
	count := sites.count
	unlock(&control.lock)
	for _, state := range [...]uint8{toldWatched, toldRun} {
		for i := range count {
			if s := siteAt(i); s.own && s.told < state && s.watched == (state == toldWatched) {
				s.told = state
				tellFunction(functionAt(s.pc), state)
			}
		}
	}
	sendCoverage()
}

func tellFunction(name string, state uint8) {
	key := uint64(uintptr(unsafe.Pointer(unsafe.StringData(name))))
	if name == "" || coverage.told[toldWatched].Get(key) != 0 || coverage.told[state].Get(key) != 0 {
		return
	}
	coverage.told[state].Put(&coverage.arena, key, 1)
	if coverage.record.Add(printer.NameOf(name), state == toldWatched); coverage.record.Full() {
		sendCoverage()
	}
}

func sendCoverage() {
	if b := &reports.buffer; !coverage.record.Empty() {
		b.Reset()
		coverage.record.JSON(b, &process, unixMillis())
		jsonOutput.send(b)
		jsonOutput.flush() // a large program has more records than the queue has room
		coverage.record.Reset()
	}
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
