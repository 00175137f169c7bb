package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// While the gates of edges are open, each goroutine lists the locks that it takes. An access is logged with a note of those, and of its labels.
var (
	notes     held.Notes
	labelSets held.LabelSets
	labelKeys []string // fixed before a window opens

	// handedOn has, by a hash, the locks that one goroutine has locked and another unlocked. Nobody is said to have those.
	handedOn [64]atomic.Uint32
)

//go:nosplit
func locksOf(gp *g) *held.Set {
	era := edgeEra.Load()
	gp.rpt.held.Enter(uint16(era), era == 1 && fromStart)
	return &gp.rpt.held
}

//go:nosplit
func handedEntry(lock uint32) *atomic.Uint32 { return &handedOn[lock*0x9e3779b1>>26] }

// trackLock is told of an edge on p that takes or gives up a lock.
//
//go:nosplit
//go:noinline
func trackLock(gp *g, p, effect uintptr) {
	set, lock := locksOf(gp), aim.LockAt(p, effect)
	var step held.Step
	switch effect {
	case protocol.Lock, protocol.ReadLocks:
		offset := uintptr(0)
		if fp := outerFrame(gp, hookFrame(getfp())); fp != 0 {
			offset = returnAddress(fp) - firstmoduledata.text
		}
		step = set.Add(lock, held.PlaceAt(offset, effect == protocol.ReadLocks))
	case protocol.Unlock, protocol.ReadUnlocks:
		var had bool
		if step, had = set.Remove(lock); !had && set.IsWhole() {
			handedEntry(uint32(lock)).Store(uint32(lock))
		}
	}
	if step == 0 || !isWide() || hasHandedOn(set) {
		return
	}
	if set.Note = notes.After(step); set.Note == held.Stale {
		systemstack(func() {
			set.Note = notes.Intern(set.Describe())
			notes.Learn(step, set.Note)
		})
	}
}

//go:nosplit
func hasHandedOn(set *held.Set) bool {
	for _, lock := range set.Locks[:set.Count()] {
		if handedEntry(lock).Load() == lock {
			return true
		}
	}
	return false
}

// reviewLocks drops those of gp that another goroutine may have unlocked.
func reviewLocks(gp *g) *held.Set {
	set := locksOf(gp)
	for i := set.Count() - 1; i >= 0; i-- {
		if lock := set.Locks[i]; handedEntry(lock).Load() == lock {
			set.Doubt(lock)
		}
	}
	return set
}

// noteOf returns the note for what gp does now.
func noteOf(gp *g) held.ID {
	set := reviewLocks(gp)
	if set.Note != held.Stale {
		return set.Note
	}
	if set.Labels == held.UnreadLabels {
		if set.Labels = 0; gp.labels != nil && len(labelKeys) > 0 {
			set.Labels = labelSets.Intern(*(*[]held.Label)(gp.labels), labelKeys)
		}
	}
	set.Note = notes.Intern(set.Describe())
	return set.Note
}
