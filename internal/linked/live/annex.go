package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// A page gets its annexes and spills as it needs them, and gives them up when it is free. Otherwise every page of a heap would have them in the end.

// addAnnex gives w's group an annex. Once the engine has many, a page's groups share one.
func (w *Worker) addAnnex(p *page) {
	link, e := &p.annexes[w.group], w.Engine()
	for group := range uint32(groups) {
		if other := p.annex(group); other != nil {
			if uintptr(e.annexes.Add(1))*unsafe.Sizeof(annex{}) > e.used/16+1<<20 {
				e.annexes.Add(-1)
				link.CompareAndSwap(0, uintptr(unsafe.Pointer(other)))
			}
			break
		}
	}
	w.installAnnex(link)
}

func (w *Worker) installAnnex(link *atomic.Uintptr) *annex {
	return offheap.At[annex](w.installSpare(link, unsafe.Sizeof(annex{}), &w.spareAnnexes, &w.Engine().spareAnnexes))
}

func (w *Worker) addSpill(p *page, i uint64) {
	w.installSpare(p.spillLink(i), unsafe.Sizeof(spill{}), &w.spareSpills, &w.Engine().spareSpills)
}

// installSpare is [Worker.install], from a pool if that has any.
func (w *Worker) installSpare(link *atomic.Uintptr, size uintptr, spare *pool, batches *atomic.Uintptr) uintptr {
	if link.Load() == 0 {
		if at := spare.take(w.Engine(), batches); at != 0 {
			clear(offheap.Slice[byte](at, int(size)))
			link.CompareAndSwap(0, at)
		}
	}
	return w.install(link, size)
}

func (w *Worker) dropAnnexes(p *page) {
	e, dropped := w.Engine(), int32(0)
	for group := e.groups.Load(); group > 0; group-- {
		a := p.annex(group - 1)
		if a == nil {
			continue
		}
		if p.firstGroup(a) == group-1 {
			w.spareAnnexes.put(e, &e.spareAnnexes, uintptr(unsafe.Pointer(a)))
			dropped++
		}
		p.annexes[group-1] = atomic.Uintptr{}
	}
	if dropped > 1 {
		e.annexes.Store(max(e.annexes.Load()-dropped+1, 0)) // it need not be exact
	}
}

func (w *Worker) dropSpills(p *page) {
	for i := range p.spills {
		if at := p.spills[i].Load(); at != 0 {
			w.spareSpills.put(w.Engine(), &w.Engine().spareSpills, at)
			p.spills[i] = atomic.Uintptr{}
		}
	}
}

// firstGroup returns the first of the groups that share an annex.
func (p *page) firstGroup(a *annex) (group uint32) {
	for p.annex(group) != a {
		group++
	}
	return group
}
