package fasttrack

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

const (
	wordSize   = 8
	pageSize   = 512
	regionSize = 64 * pageSize
)

// A region has a summary for each of its pages. While all the words of a page have the same history, as in
// a buffer that is copied or swept, that is one cell for them all. Otherwise it points to their own cells.
type region [regionSize / pageSize]cell

// divided marks a summary whose second stamp is the address of a page.
const divided = spilled &^ writeBit

// A page shadows pageSize bytes.
type page struct {
	cells   [pageSize / wordSize]cell
	objects uintptr
}

func (r *region) summary(addr uint64) *cell { return &r[addr%regionSize/pageSize] }
func (p *page) cell(addr uint64) *cell      { return &p.cells[addr%pageSize/wordSize] }

// page returns the page of a divided summary.
func (c *cell) page() *page { return offheap.At[page](uintptr(c[1])) }

// Shadow returns the address of what an access to addr will look at, if that is quick to find.
// Otherwise the result is of no use. It is for a caller that can prefetch.
func (f *FastTrack) Shadow(addr uint64) (at uintptr) {
	if at = f.regions.Peek(addr / regionSize); at != 0 {
		at = uintptr(uint64(offheap.At[region](at)[addr%regionSize/pageSize][1]) + 2*(addr%pageSize)) // a cell is twice its word
	}
	return at
}

// known returns the summary of addr's page, or nil if nothing is remembered there.
func (f *FastTrack) known(addr uint64) *cell {
	if r := offheap.At[region](f.regions.Get(addr / regionSize)); r != nil && *r.summary(addr) != (cell{}) {
		return r.summary(addr)
	}
	return nil
}

func (f *FastTrack) summary(addr uint64) *cell {
	at := f.regions.Get(addr / regionSize)
	if at == 0 {
		at = f.arena.Alloc(unsafe.Sizeof(region{}))
		f.regions.Put(&f.arena, addr/regionSize, at)
	}
	return offheap.At[region](at).summary(addr)
}

// divide gives each word under a summary its own cell.
func (f *FastTrack) divide(summary *cell) *page {
	if summary[0] == divided {
		return summary.page()
	}
	at := f.arena.Alloc(unsafe.Sizeof(page{}))
	p := offheap.At[page](at)
	if whole := *summary; whole != (cell{}) {
		p.cells[0] = whole
		for i := 1; i < len(p.cells); i++ {
			if p.cells[i] = whole; whole[0] == spilled {
				p.cells[i] = f.newList(whole[1]&63, whole.stamps())
			}
		}
	}
	*summary = cell{divided, stamp(at)}
	return p
}

// unite undoes divide, if all the cells are equal. Lists never are.
func (f *FastTrack) unite(summary *cell) {
	p := summary.page()
	if p.objects != 0 {
		return
	}
	whole := p.cells[0]
	for i := range p.cells {
		if p.cells[i] != whole {
			return
		}
	}
	f.arena.Free(uintptr(summary[1]), unsafe.Sizeof(page{}))
	*summary = whole
}
