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
