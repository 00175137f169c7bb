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

// A Path is a hash of a call stack. It finds a context in one step of a worker's cache, where the tree takes one for each
// frame, and most of those miss the processor's caches: that was a tenth of a server's time. 0 is the empty stack.
type Path uint64

// To returns the path of pc inside p.
//
//go:nosplit
func (p Path) To(pc uintptr) Path {
	p = (p ^ Path(pc)) * spread
	return p ^ p>>32
}

// With returns the path of a small number inside p, which must be the last step before a context is looked up. For 0 that is p.
//
//go:nosplit
func (p Path) With(note uint16) Path { return p ^ Path(note)*spread }

// A knownChild is a worker's note of a context, below 45 bits of its key. Two that agreed in those and in their
// place would share a stack. In an engine with all its contexts, the chance of any such pair is about one in a million.
type knownChild uint64

const (
	contextBits   = 19
	leastChildren = 1 << 9
)

// The contexts of one function lie side by side in the cache. Each has a second place, for when another has taken its first.
//
//go:nosplit
func (w *Worker) knownChild(p Path, pc, second uintptr) *knownChild {
	return offheap.At[knownChild](w.children + (uintptr(p)+pc>>5+second*SecondPlace)&w.childMask*8)
}

//go:nosplit
func (w *Worker) childKey(p Path, pc uintptr) knownChild {
	return (knownChild(p) ^ knownChild(pc)<<contextBits ^ w.salt) &^ (maxContexts - 1)
}

// Recall returns the context of pc inside a path if that is cached, and otherwise 0.
//
//go:nosplit
func (w *Worker) Recall(p Path, pc uintptr) Context {
	key := w.childKey(p, pc)
	for second := range uintptr(2) {
		if c := *w.knownChild(p, pc, second) ^ key; c < maxContexts {
			return Context(c)
		}
	}
	return 0
}

// Remember caches c as the context of pc inside a path. It does nothing for 0.
func (w *Worker) Remember(p Path, pc uintptr, c Context) {
	if first := w.knownChild(p, pc, 0); c != 0 {
		if *first != 0 {
			*w.knownChild(p, pc, 1) = *first
		}
		*first = w.childKey(p, pc) | knownChild(c)
	}
}

// Child returns the context of pc inside parent, or 0 if the engine is full.
func (w *Worker) Child(parent Context, pc uintptr, name uint64) Context {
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
