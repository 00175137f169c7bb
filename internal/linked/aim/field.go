package aim

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A field is what has been learnt of all the memory with one label. So what one object shows holds for the others.
type field struct {
	readsLack, writesLack Classes // the classes of lock that some read, or some write, was without

	uses  atomic.Uint32 // the number of the latest
	roles uint32        // a bit for the role of each goroutine that has made a hot access with no lock

	asked    uint16 // a hash of the last question about its partners and of when that was, plus 1 once they are opened
	pursued  uint16 // when it last was, in units of pursuitLength
	odds     odds   // the answer to that question
	pursuits uint8
	tried    uint8 // when its uses last had a trial, in units of trialInterval
	flags    uint8 // of its labels

	read, written bool
	loose         bool // hot code writes it with no lock, in old memory: so it is most likely one goroutine's own, or is handed on
	shared        bool // two goroutines have been seen on the same bytes
}

// A use is what one site does to one field: it reads it, or it writes it.
type use struct {
	locks            Classes // that it has held each time
	site             uint32
	sibling, partner uint16 // the next use of its site, and of its field
	key              useKey
	credit           int16 // accesses that it may yet log in surveys
	age              int8  // looks at old memory, less those at new
	renewals         uint8 // of that credit
	marks            marks
}

// A useKey is the number of a field, times two, plus one for a write.
type useKey uint16

//go:nosplit
func keyOf(label protocol.Label, write bool) useKey {
	if write || label&protocol.Changed != 0 {
		return useKey(label.Field())<<1 | 1
	}
	return useKey(label.Field()) << 1
}

func (k useKey) writes() bool  { return k&1 != 0 }
func (k useKey) field() uint16 { return uint16(k >> 1) }

type marks uint8

const (
	known     marks = 1 << iota // its locks are
	bare                        // it has been without a lock of its own object
	doubted                     // by the source: it lacks the lock or the atomic that its package uses elsewhere
	met                         // another goroutine on the same bytes, with no lock in common
	hunted                      // a rare access is likely to race with it
	raced                       // so that is known already
	outlasted                   // it is rare, and so was an access that it met after its window had closed
)

// An Interest says how likely a use is to race.
type Interest uint8

// The interests.
const (
	Plain   Interest = iota // it has no credit
	Exposed                 // it is on trial: it has a partner, but nothing says that they share an object
	Suspect                 // it has met one
	Doubted                 // see [doubted]
	Hunted                  // see [hunted]
)

func (u *use) interest() Interest {
	switch {
	case u.credit <= 0:
		return Plain
	case u.marks&hunted != 0:
		return Hunted
	case u.marks&doubted != 0:
		return Doubted
	case u.marks&met != 0:
		return Suspect
	}
	return Exposed
}

// knowledge lists each use twice: under its site, and under its field. Use 0 stands for all that there is no room for.
type knowledge struct {
	fields [protocol.Fields]field
	uses   [1 << 16]use
	used   atomic.Int32
}

func (k *knowledge) fieldOf(key useKey) *field { return &k.fields[key.field()] }

// find returns one of a site's uses, or nil.
//
//go:nosplit
func (k *knowledge) find(s *Site, key useKey) *use {
	for i := uint16(s.uses.Load()); i != 0; i = k.uses[i].sibling {
		if k.uses[i].key == key {
			return &k.uses[i]
		}
	}
	return nil
}

// add makes a use. Two threads may both do so, and then the later one counts.
func (k *knowledge) add(number uint32, s *Site, key useKey) *use {
	i := k.used.Load() + 1
	if int(i) >= len(k.uses) || !k.used.CompareAndSwap(i-1, i) {
		k.uses[0] = use{site: number, key: key}
		return &k.uses[0]
	}
	u, f := &k.uses[i], k.fieldOf(key)
	u.site, u.key = number, key
	for u.sibling = uint16(s.uses.Load()); !s.uses.CompareAndSwap(uint32(u.sibling), uint32(i)); {
		u.sibling = uint16(s.uses.Load())
	}
	for u.partner = uint16(f.uses.Load()); !f.uses.CompareAndSwap(uint32(u.partner), uint32(i)); {
		u.partner = uint16(f.uses.Load())
	}
	return u
}

// interestOf returns the most that a site's uses have.
func (k *knowledge) interestOf(s *Site) (most Interest) {
	for i := uint16(s.uses.Load()); i != 0; i = k.uses[i].sibling {
		most = max(most, k.uses[i].interest())
	}
	return most
}

// learn records an access whose locks are known.
func (u *use) learn(f *field, at *visitor) {
	if u.marks&known == 0 {
		u.locks = at.locks
	}
	u.locks &= at.locks
	u.marks |= known
	if !at.near {
		u.marks |= bare
	}
	if at.key.writes() {
		f.writesLack, f.written = f.writesLack|^at.locks, true
	} else {
		f.readsLack, f.read = f.readsLack|^at.locks, true
	}
}

// isUnguarded reports whether some access that has been seen conflicts with one that holds these locks, and may have had none of them.
func (f *field) isUnguarded(key useKey, locks Classes) bool {
	return f.written && locks&^f.writesLack == 0 || key.writes() && (locks == 0 || f.read && locks&^f.readsLack == 0)
}

// isMeantToBeShared goes by the source.
func (f *field) isMeantToBeShared() bool {
	return protocol.Label(f.flags)&(protocol.Concurrent|protocol.Lent|protocol.Guarded|protocol.Mixed) != 0
}

// numberOf returns the place of a use in the table, or 0 for nil.
func (k *knowledge) numberOf(u *use) uint16 {
	if u == nil {
		return 0
	}
	return uint16((uintptr(unsafe.Pointer(u)) - uintptr(unsafe.Pointer(&k.uses))) / unsafe.Sizeof(*u))
}

// take uses up the credit for one access, if there is some.
//
//go:nosplit
func (u *use) take(label protocol.Label) bool {
	credit := u.credit
	if credit <= 0 {
		return false
	}
	if label&protocol.Lent != 0 {
		credit -= lentAccesses
	}
	u.credit = credit - 1
	return true
}
