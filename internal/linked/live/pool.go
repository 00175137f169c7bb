package live

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// A link starts whatever is in a pool.
type link struct {
	next  uintptr
	batch uintptr // the next batch, in the first of one
}

// A pool is a worker's free things of one kind. They pass between workers in batches, since one may free what others make.
type pool struct {
	first uintptr
	count int
}

const batchSize = 64

// take returns a free thing, or 0. batches is the engine's list for this kind.
func (p *pool) take(e *Engine, batches *atomic.Uintptr) uintptr {
	if p.first == 0 && batches.Load() != 0 {
		e.lock.lock(e.sys())
		if p.first = batches.Load(); p.first != 0 {
			batches.Store(offheap.At[link](p.first).batch)
			p.count = batchSize
		}
		e.lock.unlock()
	}
	at := p.first
	if at != 0 {
		p.first = offheap.At[link](at).next
		p.count--
	}
	return at
}

func (p *pool) put(e *Engine, batches *atomic.Uintptr, at uintptr) {
	if p.count == batchSize {
		e.lock.lock(e.sys())
		offheap.At[link](p.first).batch = batches.Load()
		batches.Store(p.first)
		e.lock.unlock()
		*p = pool{}
	}
	offheap.At[link](at).next, p.first = p.first, at
	p.count++
}

// Blocks that come and go have sizes that are powers of two, with a pool for each.
const (
	blockSizes = 9

	// MaxBlock is the most bytes that [Worker.Take] gives.
	MaxBlock = cacheLine << (blockSizes - 1)
)

func blockClass(size uintptr) (class int) {
	for cacheLine<<class < size {
		class++
	}
	return class
}

// Take returns the address of size zero bytes. They last as long as the engine, unless they are given to [Worker.Put].
func (w *Worker) Take(size uintptr) uintptr {
	e, class := w.Engine(), blockClass(size)
	at := w.spareBlocks[class].take(e, &e.spareBlocks[class])
	if at == 0 {
		return w.alloc(cacheLine << class)
	}
	if next := w.spareBlocks[class].first; next != 0 { // it was last used before a collection
		prefetch(next, size)
	}
	clear(offheap.Slice[byte](at, int(size)))
	return at
}

// Put gives back what any worker of the engine has taken. No thread may be using it.
func (w *Worker) Put(at, size uintptr) {
	e, class := w.Engine(), blockClass(size)
	w.spareBlocks[class].put(e, &e.spareBlocks[class], at)
}

// installSpare is [Worker.install] for such a block.
func (w *Worker) installSpare(link *atomic.Uintptr, size uintptr) uintptr {
	if link.Load() == 0 {
		link.CompareAndSwap(0, w.Take(size))
	}
	return link.Load()
}
