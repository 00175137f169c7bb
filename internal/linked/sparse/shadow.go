package sparse

import "github.com/rpt/rpt/internal/linked/protocol"

// The shadow keeps a few recent stamps for each granule of memory, by a hash. A new stamp may push out any other.
const (
	granule    = 32
	bucketBits = 12
	buckets    = 1 << bucketBits

	// Granule is the bytes that one stamp can cover.
	Granule = granule

	// MaxSize is how much of an access is checked: a whole struct, but only the start of a long slice.
	MaxSize = 512
)

type bucket [4]Stamp

// An Access is what a goroutine is about to do.
type Access struct {
	Addr, Size uintptr
	Goroutine  uint64
	Stack      Stack
	Kind       uint8 // protocol.Write and protocol.Atomic
	Rare       bool  // its stamp should last

	// These are the caller's, to learn from.
	Site         uint32 // 24 bits
	Field, Locks uint16
}

// A Stamp records an access within one granule.
type Stamp struct {
	tag, mask uint32 // the granule, and its bytes; no bytes if the stamp is unused
	window    uint32
	Stack     Stack
	low       uint32 // of the goroutine
	about     uint32 // from the top: the site, 4 bits of the lane, 1 of nothing, Rare, and the kind
	high      uint16
	time      uint16
	Field     uint16
	Locks     uint16
}

const rareBit, laneShift, siteShift = 4, 4, 8

// Goroutine returns the low 48 bits of the access's.
func (s *Stamp) Goroutine() uint64 { return uint64(s.high)<<32 | uint64(s.low) }

// Site returns the access's.
func (s *Stamp) Site() uint32 { return s.about >> siteShift }

// Kind returns the access's.
func (s *Stamp) Kind() uint8 { return uint8(s.about) & (protocol.Write | protocol.Atomic) }

// IsRare returns the access's Rare.
func (s *Stamp) IsRare() bool { return s.about&rareBit != 0 }

// WindowsSince returns how many have opened after that of a stamp.
func (e *Engine) WindowsSince(s *Stamp) uint32 { return (e.Window() - s.window) / 2 }

func (s *Stamp) lane() uint8 { return uint8(s.about) >> laneShift }

func (s *Stamp) conflicts(other *Stamp) bool {
	return (s.about|other.about)&protocol.Write != 0 && s.about&other.about&protocol.Atomic == 0 && s.Goroutine() != other.Goroutine()
}

// Order says what is known of two accesses.
type Order uint8

// The orders.
const (
	Unknown   Order = iota // they were in different windows
	Ordered                // or seem so to the engine's rough clocks
	Unordered              // a race
)

// A Meeting is an earlier access by another goroutine to the same bytes, where one of the two writes.
type Meeting struct {
	Earlier Stamp
	Addr    uintptr
	Order   Order
}

// Meetings holds those of one access, races first if there are too many.
type Meetings struct {
	Shared bool // another goroutine has touched the bytes, if only to read
	Count  int
	List   [4]Meeting

	// These are the stacks of this window's stamps that would be in List, if they and the access were not both atomic.
	Atomics     [4]Stack
	AtomicCount int
}

func (m *Meetings) add(meeting Meeting) {
	at := m.Count
	for i := range m.List[:m.Count] {
		if old := &m.List[i]; old.Earlier.Stack == meeting.Earlier.Stack && old.Order >= meeting.Order {
			return
		} else if at == len(m.List) && old.Order < meeting.Order {
			at = i
		}
	}
	if at < len(m.List) {
		m.List[at], m.Count = meeting, max(m.Count, at+1)
	}
}

// The granules of one stretch of memory have buckets in a row, and the tag is the rest of the address.
func place(addr uintptr) (index uintptr, tag uint32) {
	tag = uint32(uint64(addr) / granule >> bucketBits)
	return (addr/granule + uintptr(tag*0x9e3779b1>>(32-bucketBits))) % buckets, tag
}

// Log checks an access against the stamps, and leaves its own. t has entered the open window.
// Until [Engine.Forget] is told, the memory must not be used for another object.
func (e *Engine) Log(t *Thread, a *Access, met *Meetings) {
	before := *t // its tick would make it seem to know the earlier owners of its lane
	if !e.tick(t, a.Rare) {
		return
	}
	s := Stamp{
		window: t.window, Stack: a.Stack, low: uint32(a.Goroutine), high: uint16(a.Goroutine >> 32), time: t.time,
		about: a.Site<<siteShift | uint32(t.lane)<<laneShift | uint32(a.Kind), Field: a.Field, Locks: a.Locks,
	}
	if a.Rare {
		s.about |= rareBit
	}
	for addr, end := a.Addr, a.Addr+min(a.Size, MaxSize); addr < end; addr = addr | (granule - 1) + 1 {
		var i uintptr
		i, s.tag = place(addr)
		s.mask = uint32((uint64(1)<<min(end-addr, granule) - 1) << (addr % granule))
		if busy := &e.busy[i%uintptr(len(e.busy))]; busy.CompareAndSwap(0, 1) { // otherwise these bytes go unchecked, which is better than to wait
			*e.shadow[i].check(&s, &before, addr, met) = s
			busy.Store(0)
		}
	}
}

// check compares s with each stamp, and returns the one whose loss tells least.
func (b *bucket) check(s *Stamp, t *Thread, addr uintptr, met *Meetings) *Stamp {
	const ranks = len(b)
	least := 1 << 8 // a stamp's worth times ranks, plus its place from where this search starts; so equals take turns
	for n := range ranks {
		old := &b[(n+int(s.time))%ranks]
		worth := 2 + int(old.about&protocol.Write)
		if t.orderOf(old) == Unordered || old.window == s.window && old.Goroutine() == s.Goroutine() && old.time == s.time { // others are soon ordered before all
			worth = 4 + int(old.about&(rareBit|protocol.Write))
		}
		if old.mask == 0 {
			worth = 1
		}
		if old.tag == s.tag && old.mask&s.mask != 0 {
			met.Shared = met.Shared || s.Goroutine() != old.Goroutine()
			if s.conflicts(old) {
				met.add(Meeting{*old, addr&^(granule-1) + lowest(s.mask&old.mask), t.orderOf(old)})
			} else if (s.about|old.about)&protocol.Write != 0 && s.Goroutine() != old.Goroutine() && old.window == s.window && met.AtomicCount < len(met.Atomics) {
				met.Atomics[met.AtomicCount] = old.Stack
				met.AtomicCount++
			}
			if s.replaces(old) {
				worth = 0
			}
		}
		least = min(least, worth*ranks+n)
	}
	return &b[(least+int(s.time))%ranks]
}

func (s *Stamp) replaces(old *Stamp) bool {
	return old.mask&^s.mask == 0 && old.Kind() == s.Kind() &&
		(old.Goroutine() == s.Goroutine() && old.Locks == s.Locks || old.Site() == s.Site() && s.Site() != 0)
}

func (t *Thread) orderOf(s *Stamp) Order {
	switch {
	case s.window != t.window:
		return Unknown
	case t.timeIn(s.lane()) < s.time:
		return Unordered
	}
	return Ordered
}

func lowest(mask uint32) (bit uintptr) {
	for ; mask&1 == 0 && bit < granule; mask >>= 1 {
		bit++
	}
	return bit
}

// Forget drops the stamps in [addr, end) on memory that is not alive. It reports whether any are left.
// It needs no lock: a stamp that is being written is on live memory, and to drop that only loses it.
func (e *Engine) Forget(addr, end uintptr, alive func(addr uintptr) bool) (left bool) {
	for at := addr &^ (granule - 1); at < end; at += granule {
		i, tag := place(at)
		for j := range e.shadow[i] {
			s := &e.shadow[i][j]
			if mask := s.mask; s.tag == tag && mask != 0 && at+lowest(mask)-addr < end-addr {
				if alive(at + lowest(mask)) {
					left = true
				} else {
					s.mask = 0
				}
			}
		}
	}
	return left
}
