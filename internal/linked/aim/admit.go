package aim

import "github.com/rpt/rpt/internal/linked/protocol"

// A Source says why an access is looked at.
type Source uint8

// The sources.
const (
	Nowhere   Source = iota // it is not
	FromSite                // its site has visits
	FromDeep                // its goroutine may log wherever it goes
	FromTrail               // it may race with one of those
)

// Admit returns why g's access is to be looked at. deep says that the standard library's gates are open.
//
//go:nosplit
func (a *Aimer) Admit(g *Goroutine, addr uintptr, kind uint32, label protocol.Label, deep bool) Source {
	if !deep {
		g.Deep = 0
	}
	switch {
	case g.Allowance > 0 && g.least == onTrail && g.Deep == 0:
		if g.Allowance--; a.Trail.Hit(addr, kind) {
			return FromSite
		}
	case g.Allowance > 0 && (label != 0 || g.Deep == 0):
		if g.Allowance--; label&protocol.Inert == 0 || g.Deep > 0 {
			return FromSite
		}
	case g.Deep > 0:
		if !a.repeats(g, addr, kind) {
			return FromDeep
		}
	case deep && a.Trail.Hit(addr, kind):
		return FromTrail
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

// Ignores reports whether a narrow window has no use for an atomic access.
//
//go:nosplit
func (a *Aimer) Ignores(addr uintptr) bool { return !a.fresh || !a.Trail.Has(addr) }

// AdmitAtomic is [Aimer.Admit] for an access that has no site. Its gate is an edge's, which is open in every window.
//
//go:nosplit
func (a *Aimer) AdmitAtomic(g *Goroutine, addr uintptr, kind uint32, isLock, deep bool) Source {
	switch {
	case g.Deep > 0 && deep:
		return FromDeep
	case (!isLock && a.fresh || deep) && a.Trail.Hit(addr, kind):
		return FromTrail
	}
	return Nowhere
}
