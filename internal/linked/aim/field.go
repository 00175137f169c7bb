package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// An Interest says how likely an access is to race, by what is known of its field.
type Interest uint8

// The interests.
const (
	Inert   Interest = iota // by its label, or because its site has not been looked at
	Plain                   // its locks have been enough so far, or nothing says that its memory is shared
	Exposed                 // it lacks the object's own lock, and its memory is likely to be shared
	Suspect                 // a lock guards its field only in part, or two goroutines have met there with none in common and the second wrote

	onTrail // more than any access has: only those that hit the trail are wanted
)

// A field is what has been learnt of all the memory with one label. So what one object shows holds for the others.
type field struct {
	partners atomic.Uint32 // the first link to the sites that touch it
	opened   uint16        // when those last were, in units of Short
	tired    int16         // by stamps and ordered meetings; see patience

	reads, writes   habits // of the writes with no lock, only those to memory that another goroutine had touched
	unshared        uint8  // writes with no lock that were logged
	shared, suspect bool
}

type fields struct {
	list  [protocol.Fields]field
	links [linkCount]link
	used  atomic.Int32
}

type link struct {
	site uint32 // times two, plus one if it writes the field
	next uint32
}

// guards are the kinds of lock that an access holds. Each object has its own mutex, so a field cannot go by addresses.
type guards uint8

const (
	near guards = 1 << iota // most likely, the object's own
	far
)

// guardsOf also returns hashes of two of the locks, each with its bit of [hold.Shared].
func guardsOf(locks *hold.Locks, addr uintptr, write bool) (g guards, hashes uint16) {
	for _, lock := range locks.Known {
		if lock == 0 {
			continue
		}
		kind, hash := far, uint16((lock>>1)*0x9e3779b1>>25%126+1)<<1|uint16(lock&hold.Shared)
		if uint32(addr)-lock+nearby < 2*nearby {
			kind = near
		}
		if kind == near || hashes>>8 == 0 {
			hashes = hashes<<8 | hash
		}
		if !write || lock&hold.Shared == 0 {
			g |= kind
		}
	}
	return g, hashes
}

// unknownLocks stands for those of a goroutine that may have taken some before the window.
const unknownLocks = 0xffff

// exclude reports whether two accesses may have held a lock that kept them apart.
func exclude(a, b uint16) bool {
	for _, x := range [...]uint8{uint8(a), uint8(a >> 8)} {
		for _, y := range [...]uint8{uint8(b), uint8(b >> 8)} {
			if x != 0 && x>>1 == y>>1 && x&y&hold.Shared == 0 {
				return true
			}
		}
	}
	return a == unknownLocks || b == unknownLocks
}

func (f *field) tire(by int16) {
	if f.tired < patience {
		f.tired += by
	}
}

// habits is a set of guards.
type habits uint8

const (
	withoutNear habits = 1<<0 | 1<<far
	withNear           = 1<<near | 1<<(near|far)
)

func (h *habits) add(g guards) {
	if *h>>g&1 == 0 { // a write would take the line from other cores
		*h |= 1 << g
	}
}

// learn is for an access whose locks are known. A write with none mostly builds a new object, so only a meeting makes that count.
func (f *field) learn(g guards, write bool) {
	if !write {
		f.reads.add(g)
	} else if g != 0 {
		f.writes.add(g)
	}
}

func (f *field) interest(g guards, write bool, label protocol.Label) Interest {
	others := f.writes
	if write {
		others |= f.reads
	}
	fresh := f.tired < patience
	switch {
	case g&near != 0 && others&withoutNear == 0:
		return Plain
	case fresh && (f.suspect || g&near != 0 || !write && f.writes&withNear != 0 || g == 0 && !write && f.writes != 0):
		return Suspect
	case g == far && f.writes != 0 && others&(1<<0|1<<near) == 0, f.unshared >= private && !f.shared:
		return Plain
	case f.shared || (f.reads|f.writes)&withNear != 0 || label&(protocol.Concurrent|protocol.Lent) != 0:
		return Exposed
	}
	return Plain
}

// mayRace reports whether an access lacks a lock that would keep it apart from those seen so far. Its own are known only in a window.
func (f *field) mayRace(g guards, write, known bool) bool {
	switch {
	case write:
		return (f.reads|f.writes)&withoutNear != 0 || known && g&near == 0 && f.reads|f.writes != 0
	case known && g&near == 0:
		return f.writes != 0
	}
	return f.writes&(1<<0) != 0
}

// link makes a site a partner of a field, unless it seems to be one.
func (all *fields) link(number uint16, site uint32, s *Site, write bool) {
	entry, bit := site*2, uint64(1)<<(number%32*2)
	if write {
		entry, bit = entry+1, bit<<1
	}
	if s.fields&bit != 0 || all.used.Load() >= linkCount-1 {
		return
	}
	s.fields |= bit
	if i := uint32(all.used.Add(1)); i < linkCount {
		first, l := &all.list[number].partners, &all.links[i]
		for l.site, l.next = entry, first.Load(); !first.CompareAndSwap(l.next, i); {
			l.next = first.Load()
		}
	}
}

// isOpened reports whether f's partners have been opened lately.
func (f *field) isOpened(now int64) bool {
	return f.opened != 0 && uint16(now/Short)<<openedShift-f.opened>>openedShift<<openedShift <= uint16(medium/Short)<<openedShift
}

const openedShift = 3

// openPartners gives visits to the sites that can race with an access to f. The latest to be linked come first.
func (a *Aimer) openPartners(f *field, g guards, write bool, visits uint8, now int64) {
	when := uint16(now/Short) << openedShift // with a bit for each thing that adds partners
	if write {
		when |= 1
	}
	if g&near == 0 {
		when |= 2
	}
	if visits > plainVisits {
		when |= 4
	}
	if f.opened|when == f.opened && f.opened>>openedShift == when>>openedShift {
		return
	}
	f.opened = when
	count := int64(0)
	for i := f.partners.Load(); i != 0 && count < mostPartners; i, count = a.fields.links[i].next, count+1 {
		if entry := a.fields.links[i].site; write || entry%2 == 1 {
			if s := a.Sites().At(entry / 2); g&near == 0 || s.bare {
				s.probes = partnerProbes
				s.grant(visits, Suspect)
			}
		}
	}
	a.spend(count * budget.GrantCost)
}
