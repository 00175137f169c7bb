package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// extras are the further cells of a page. A word needs those for one of two reasons. Goroutines that read it at once leave
// their stamps in the annexes of their own processors, and so do not fight over cache lines. And the stamps of its several
// small fields go on in a spill, so that the next access has one place to look, whichever processor makes it.
type extras struct {
	annexes [groups]atomic.Uintptr
	spills  [64 / spillWords]atomic.Uintptr
}

// A spill has a cell for each of a few words.
type spill [spillWords]cell

const spillWords = 8

// more returns p's extras, or nil.
//
//go:nosplit
func (p *page) more() *extras { return offheap.At[extras](p.extras.Load()) }

// annex returns that of a group, or nil.
//
//go:nosplit
func (p *page) annex(group uint32) *annex {
	at := p.extras.Load()
	if at != 0 {
		at = offheap.At[atomic.Uintptr](at + uintptr(group)*unsafe.Sizeof(at)).Load()
	}
	return offheap.At[annex](at)
}

// spill returns the cell that word i has in a spill, or nil.
//
//go:nosplit
func (p *page) spill(i uint64) *cell {
	at := p.extras.Load()
	if at != 0 {
		at = offheap.At[atomic.Uintptr](at + unsafe.Offsetof(extras{}.spills) + uintptr(i/spillWords)*unsafe.Sizeof(at)).Load()
	}
	if at == 0 {
		return nil
	}
	return offheap.At[cell](at + uintptr(i%spillWords)*unsafe.Sizeof(cell{}))
}

// firstGroup returns the first of the groups that share an annex.
func (p *page) firstGroup(a *annex) (group uint32) {
	for p.annex(group) != a {
		group++
	}
	return group
}

func (w *Worker) installExtras(p *page) *extras {
	return offheap.At[extras](w.installSpare(&p.extras, unsafe.Sizeof(extras{})))
}

func (w *Worker) installAnnex(p *page, group uint32) *annex {
	return offheap.At[annex](w.installSpare(&w.installExtras(p).annexes[group], unsafe.Sizeof(annex{})))
}

func (w *Worker) addSpill(p *page, i uint64) {
	w.installSpare(&w.installExtras(p).spills[i/spillWords], unsafe.Sizeof(spill{}))
}

// addAnnex gives w's group an annex. Once the engine has many, a page's groups share one.
func (w *Worker) addAnnex(p *page) {
	e := w.Engine()
	for group := range uint32(groups) {
		if other := p.annex(group); other != nil {
			if uintptr(e.annexes.Add(1))*unsafe.Sizeof(annex{}) > e.used/16+1<<20 {
				e.annexes.Add(-1)
				p.more().annexes[w.group].CompareAndSwap(0, uintptr(unsafe.Pointer(other)))
			}
			break
		}
	}
	w.installAnnex(p, w.group)
}

// dropExtras takes those of a page that is free. Otherwise every page of a heap would have some in the end.
func (w *Worker) dropExtras(p *page) {
	e, x, annexes := w.Engine(), p.more(), int32(0)
	if x == nil {
		return
	}
	for group := range uint32(groups) {
		if a := p.annex(group); a != nil && p.firstGroup(a) == group {
			w.Put(uintptr(unsafe.Pointer(a)), unsafe.Sizeof(*a))
			annexes++
		}
	}
	if annexes > 1 {
		e.annexes.Store(max(e.annexes.Load()-annexes+1, 0)) // it need not be exact
	}
	for i := range x.spills {
		if at := x.spills[i].Load(); at != 0 {
			w.Put(at, unsafe.Sizeof(spill{}))
		}
	}
	p.extras.Store(0)
	w.Put(uintptr(unsafe.Pointer(x)), unsafe.Sizeof(*x))
}

// forget empties the cells of some words.
func (x *extras) forget(from, to uint64) {
	for group := range x.annexes {
		if a := offheap.At[annex](x.annexes[group].Load()); a != nil {
			a.forget(from, to)
		}
	}
	for i := from; i < to; i = i | (spillWords - 1) + 1 {
		if s := offheap.At[spill](x.spills[i/spillWords].Load()); s != nil {
			clear(s[i%spillWords : min(to-i+i%spillWords, spillWords)])
		}
	}
}
