package aim

import (
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A vigil is what a goroutine that is to be held waits for: a partner's access to one of some fields, in one object.
// The sooner it then goes on, the less likely it is that an edge will have ordered the two.
type vigil struct {
	until  int64
	fields uint64 // a bit for each
	near   uint32 // the low bits of an address in the object
	ends   bool   // the hold ends with it
}

// vigils are the latest few. An operation often reaches several objects at once, and only one of them may be in use.
type vigils struct {
	list [mostVigils]vigil
	last uint8
}

//go:nosplit
func fieldBit(field uint16) uint64 { return 1 << (field % 64) }

func (all *vigils) add(field uint16, near uintptr, now int64, ends bool) {
	v := &all.list[all.last%mostVigils]
	if v.near != uint32(near) || now >= v.until || v.ends != ends {
		all.last++
		v = &all.list[all.last%mostVigils]
		*v = vigil{until: now + Short, near: uint32(near), ends: ends}
	}
	v.fields |= fieldBit(field)
}

//go:nosplit
func (all *vigils) find(field uint16, addr uintptr, now int64) *vigil {
	for i := range all.list {
		if v := &all.list[i]; v.fields&fieldBit(field) != 0 && isNear(v.near, uint32(addr)) && now < v.until {
			return v
		}
	}
	return nil
}

// Ends reports whether an access that has been logged is one that a held goroutine waits for. placed says that the focus names it.
func (a *Aimer) Ends(access *sparse.Access, placed bool) bool {
	v := a.vigils.find(access.Field, access.Addr, a.Now())
	if v == nil || !v.ends || access.Rare && !placed {
		return false
	}
	if !placed {
		u := a.find(a.Sites().At(access.Site), useKey(access.Field)<<1|useKey(access.Kind&protocol.Write))
		if u == nil || u.marks&hunted == 0 {
			return false
		}
	}
	v.fields = 0
	return true
}
