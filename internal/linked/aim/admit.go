package aim

import "github.com/rpt/rpt/internal/linked/protocol"

// A Source says why an access is looked at.
type Source uint8

// The sources.
const (
	Nowhere   Source = iota // it is not
	FromSite                // its site has looks
	FromUse                 // it has credit, or is a partner's and hits the trail
	FromDeep                // its goroutine may log wherever it goes
	FromTrail               // it may race with one of those
	FromFocus               // its site is a spot
)

// Admit returns why g's access is to be looked at. deep says that the standard library's gates are open.
//
//go:nosplit
func (a *Aimer) Admit(g *Goroutine, addr uintptr, kind uint32, label protocol.Label, deep bool) Source {
	if !deep {
		g.Deep = 0
	}
	switch {
	case g.Allowance > 0 && (label != 0 || g.Deep == 0):
		g.Allowance--
		return a.admitAtSite(g, addr, kind, label)
	case g.Deep > 0:
		if !a.repeats(g, addr, kind) {
			return FromDeep
		}
	case deep && a.Trail.Hit(addr, kind):
		return FromTrail
	}
	return Nowhere
}

// admitAtSite is [Aimer.Admit] for an access behind the gate that g has passed.
//
//go:nosplit
func (a *Aimer) admitAtSite(g *Goroutine, addr uintptr, kind uint32, label protocol.Label) Source {
	switch {
	case g.IsFocused():
		return FromFocus
	case g.Deep > 0 && (g.purpose == toSurvey || g.purpose == toProbe || label&protocol.Inert != 0):
		return FromDeep
	case g.purpose == toProbe:
		if a.Trail.Hit(addr, kind) {
			return FromUse
		}
		if a.vigils.find(label.Field(), addr, a.now.Load()) != nil {
			if u := a.find(a.Sites().At(g.site), keyOf(label, kind&protocol.Write != 0)); u != nil && u.marks&hunted != 0 && u.take(label) {
				return FromUse
			}
		}
	case label&protocol.Inert != 0:
	case g.purpose != toSurvey:
		return FromSite
	case label != 0:
		if u := a.find(a.Sites().At(g.site), keyOf(label, kind&protocol.Write != 0)); u == nil {
			return FromSite
		} else if u.take(label) {
			return FromUse
		}
	}
	return Nowhere
}

// repeats reports whether g has lately made the same access. A parser makes thousands to a few words before it gets to its result.
//
//go:nosplit
func (a *Aimer) repeats(g *Goroutine, addr uintptr, kind uint32) bool {
	key := (uint64(addr/8)<<2 | uint64(kind)) ^ uint64(g.dive)<<48
	key *= 0x9e3779b97f4a7c15
	entry := &a.seen[key/(1<<64/seenSize)]
	was := *entry
	*entry = uint32(key >> 16)
	return was == uint32(key>>16)
}

// IsKeen reports whether a rare access that may race has the window, so that atomics are worth a look at the trail.
//
//go:nosplit
func (a *Aimer) IsKeen() bool { return a.keen }

// AdmitAtomic is [Aimer.Admit] for an access that has no site. Its gate is an edge's, which is open in every window.
//
//go:nosplit
func (a *Aimer) AdmitAtomic(g *Goroutine, addr uintptr, kind uint32, isLock, deep bool) Source {
	switch {
	case g.Deep > 0 && deep:
		return FromDeep
	case (!isLock && a.keen || deep) && a.Trail.Hit(addr, kind):
		return FromTrail
	}
	return Nowhere
}
