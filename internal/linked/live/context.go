package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// A Context numbers a call stack: it is a node of a tree, a return address inside its parent. 0 is the empty stack.
type Context uint32

// A Node describes a context.
type Node struct {
	PC     uintptr
	Name   uint64 // the caller's, for what is accessed
	Parent Context
	Note   uint32 // the caller's too

	// Siblings form a tree of their own, which branches by the bits of a hash of the pc. So it needs no lock.
	children atomic.Uint32
	siblings [2]atomic.Uint32
}

// nodesInRun is how many a worker takes at a time.
const nodesInRun = 128

// Node returns the node of a context other than 0.
func (e *Engine) Node(c Context) *Node {
	return offheap.At[Node](e.nodes[c/nodesInRun] + uintptr(c%nodesInRun)*unsafe.Sizeof(Node{}))
}

// A knownChild is a worker's note of a context. From its low bits up: the context, its parent, the end of
// the engine's serial, and the low 31 bits of the pc, but for the 9 that the note's place in the cache implies.
type knownChild uint64

const (
	contextBits = 19
	serialBits  = 4

	leastChildren = 1 << 9
)

// The contexts of one function lie side by side in the cache.
//
//go:nosplit
func (w *Worker) knownChild(parent Context, pc uintptr) *knownChild {
	return offheap.At[knownChild](w.children + (uintptr(uint32(parent)*0x9e3779b1>>12)+pc>>4)&w.childMask*8)
}

//go:nosplit
func (w *Worker) childKey(parent Context, pc uintptr) knownChild {
	return ((knownChild(pc>>13<<4|pc&15)<<serialBits|knownChild(w.serial%(1<<serialBits)))<<contextBits | knownChild(parent)) << contextBits
}

// QuickChild is [Worker.Child] if that is cached, and otherwise 0.
//
//go:nosplit
func (w *Worker) QuickChild(parent Context, pc uintptr) Context {
	if c := *w.knownChild(parent, pc) ^ w.childKey(parent, pc); c < maxContexts {
		return Context(c)
	}
	return 0
}

// Child returns the context of pc inside parent, or 0 if the engine is full.
func (w *Worker) Child(parent Context, pc uintptr, name uint64) Context {
	if c := w.QuickChild(parent, pc); c != 0 {
		return c
	}
	e, hash := w.Engine(), uint64(pc)*spread
	link := &e.roots[hash>>56]
	if parent != 0 {
		link = &e.Node(parent).children
	}
	for {
		c := Context(link.Load())
		if c == 0 {
			if w.node == w.lastNode && !w.takeNodes() {
				return 0
			}
			n := e.Node(w.node)
			if n.PC, n.Name, n.Parent = pc, name, parent; link.CompareAndSwap(0, uint32(w.node)) {
				w.node++
			}
		} else if n := e.Node(c); n.PC == pc {
			*w.knownChild(parent, pc) = w.childKey(parent, pc) | knownChild(c)
			return c
		} else {
			link, hash = &n.siblings[hash>>55&1], hash<<1
		}
	}
}

func (w *Worker) takeNodes() bool {
	e := w.Engine()
	if e.Full() {
		return false
	}
	run := int(e.nodeRuns.Add(1))
	if run >= len(e.nodes) {
		e.full.Store(true)
		return false
	}
	e.nodes[run] = w.alloc(nodesInRun * unsafe.Sizeof(Node{}))
	w.node, w.lastNode = Context(run*nodesInRun), Context(run+1)*nodesInRun
	return true
}
