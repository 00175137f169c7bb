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
	Inert   Interest = iota // by its label
	Plain                   // its locks have been enough so far, or nothing says that its memory is shared
	Exposed                 // its field is written, is likely to be shared, and has no lock that is always held
	Suspect                 // two goroutines have met on its field with no lock in common, and the second wrote
)

// A field is what has been learnt of all the memory with one label. So what one object shows holds for the others.
type field struct {
	partners atomic.Uint32 // the first link to the sites that touch it
	wrote    Ticks         // when a write was last seen; 0 if never
	opened   uint16        // when its partners last were, in units of Short
	ordered  uint16        // meetings that were, since it became a suspect

	had, lacked, writersLacked guards // by some access
	shared, suspect            bool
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

func (f *field) learn(g guards, write bool) {
	lacks := (near | far) &^ g
	if g&^f.had|lacks&^f.lacked != 0 { // a write would take the line from other cores
		f.had, f.lacked = f.had|g, f.lacked|lacks
	}
	if write && lacks&^f.writersLacked != 0 {
		f.writersLacked |= lacks
	}
}

// isGuarded reports whether all accesses have held one kind of lock.
func (f *field) isGuarded() bool { return f.had != 0 && f.lacked != near|far }

func (f *field) interest(g guards, write bool, label protocol.Label) Interest {
	switch {
	case f.wrote == 0, !write && g&near&^f.writersLacked != 0:
		return Plain
	case f.suspect && f.ordered < patience:
		return Suspect
	case f.isGuarded(), !write && g&^f.writersLacked != 0:
		return Plain
	case f.shared || f.had&near != 0 || label&(protocol.Concurrent|protocol.Lent) != 0:
		return Exposed
	}
	return Plain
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

// openPartners gives visits to the sites that can race with an access to f. The latest to be linked come first.
func (a *Aimer) openPartners(f *field, write bool, now int64) {
	when := uint16(now/Short) << 1
	if write {
		when |= 1
	}
	if f.opened == when || f.opened == when|1 {
		return
	}
	f.opened = when
	count := int64(0)
	for i := f.partners.Load(); i != 0 && count < mostPartners; i, count = a.fields.links[i].next, count+1 {
		if entry := a.fields.links[i].site; write || entry%2 == 1 {
			a.Sites().At(entry/2).grant(partnerVisits, Plain)
		}
	}
	a.spend(count * budget.GrantCost)
}
