package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// After each summary come the user's functions that have newly run, or newly run inside a window.

// How far the records have got with a site or a function.
const (
	toldRun = 1 + iota
	toldWatched
)

var coverage struct {
	arena  offheap.Arena
	told   [toldWatched + 1]offheap.Table // by the address of a function's name
	record printer.Coverage

	// A pass over the sites for toldWatched, and then one for toldRun.
	pass        atomic.Int32 // 0 if there is none
	next, count uint32
}

func beginCoverage() {
	coverage.next, coverage.count = 0, sites.Count()
	coverage.pass.Store(toldWatched)
}

func coveragePending() bool {
	return coverage.pass.Load() != 0 && !reporter.failed.Load() || jsonOutput.coverage.length() > 0
}

// pumpCoverage queues the next few records, suspects first. A large program has thousands, and the reader sets their pace.
func pumpCoverage() {
	const few = 16
	for state := uint8(coverage.pass.Load()); state != 0 && jsonOutput.coverage.length() < few; {
		if tellSuspect() {
			continue
		}
		if coverage.next == coverage.count {
			coverage.next = 0
			if state--; state == 0 {
				sendCoverage()
			}
			coverage.pass.Store(int32(state))
			continue
		}
		if s := sites.At(coverage.next + 1); s.Own && s.Told < state && s.Watched == (state == toldWatched) {
			s.Told = state
			tellFunction(functionAt(s.PC), state)
		}
		coverage.next++
	}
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
		jsonOutput.coverage.add(b, false)
		jsonOutput.bell.ring()
		coverage.record.Reset()
	}
}
