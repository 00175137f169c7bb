// Package sparse is the engine of aimed windows. It takes every edge but few accesses, so its edges must be cheap:
// each is two loads, and takes no lock. It has a fixed size, and one engine serves all windows.
//
// Its clocks are rough. Goroutines share a few lanes, and objects share the entries of a table. Both only add order,
// so the engine can miss a race that package live would find, but all that it finds are true.
//
// It has no globals, and never allocates or stores a pointer. Only the functions marked nosplit may run on a goroutine's own stack.
package sparse

import "sync/atomic"

const cacheLine = 64

// An Engine is ready when it is zero. Open and Close must not overlap; all else may.
type Engine struct {
	window atomic.Uint32 // odd while one is open
	worn   atomic.Bool   // a lane has run out of times
	_      [cacheLine - 8]byte

	objects [objectEntries]object
	lanes   [lanes]lane
	ticks   atomic.Uint32 // roughly how many there have been
	_       [cacheLine - 4]byte

	shadow [buckets]bucket
	busy   [256]atomic.Uint32 // the buckets share these locks, which are few enough to stay in the cache
	Stacks Stacks
	Raced  Stacks // keeps those of races until they are reported: a busy window overwrites the others in milliseconds
}

// Window returns a number that changes when a window opens or closes, and is odd while one is open.
//
//go:nosplit
func (e *Engine) Window() uint32 { return e.window.Load() }

// IsOpen reports whether a window is open.
//
//go:nosplit
func (e *Engine) IsOpen() bool { return e.window.Load()&1 != 0 }

// Open starts a window. From before this call until after Close, the engine must be given every edge.
func (e *Engine) Open() {
	if e.worn.Load() {
		for i := range e.objects {
			e.objects[i] = object{}
		}
		for i := range e.lanes {
			e.lanes[i].Store(0)
		}
		e.worn.Store(false)
	}
	e.window.Add(1)
}

// Close ends the window.
func (e *Engine) Close() { e.window.Add(1) }

// Worn reports whether the engine finds no more races until the next window.
func (e *Engine) Worn() bool { return e.worn.Load() }
