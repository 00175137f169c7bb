package aim

import (
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A vigil is the hold of a rare spot before a lock. Its access is not logged yet, so no race can say that the partner has come.
type vigil struct {
	until  int64
	fields uint64 // a bit for each that it will write
	lock   uint32
}

type vigils struct {
	list [1 + rareEchoes]vigil
	next uint8
}

func fieldBit(field uint16) uint64 { return 1 << (field % 64) }

// IntendFocused is called when g is about to take a lock. Under a budget it cannot be held once it has that.
func (a *Aimer) IntendFocused(g *Goroutine, lock uintptr, intent protocol.Intent) {
	if g.Claim != First || a.budget() == nil {
		return
	}
	g.owe(hold.ForRead, hold.Strong)
	v, all := vigil{until: a.Now() + Short, lock: uint32(lock)}, &a.spots.vigils
	for i := range intent.Len() {
		v.fields |= fieldBit(intent.At(i).Field())
	}
	if v.fields != 0 {
		all.next++
		all.list[int(all.next)%len(all.list)] = v
	}
}

// EndsVigil is [Aimer.Ends] for an access that has a place.
func (a *Aimer) EndsVigil(access *sparse.Access) bool {
	for i := range a.spots.vigils.list {
		if v := &a.spots.vigils.list[i]; v.fields&fieldBit(access.Field) != 0 && isNear(v.lock, uint32(access.Addr)) {
			v.fields = 0
			return a.Now() < v.until
		}
	}
	return false
}
