package detector

import "slices"

// FastTrack's rule, for one word.

// A stamp is a remembered access to some bytes of a word.
type stamp struct {
	epoch   epoch
	author  int32 // in state.authors
	context Context
	kind    Kind
	mask    uint8 // the bytes
}

// A history has the accesses to a word that a later one could still be the first to race with:
// for each byte, usually a write and the reads since.
type history []stamp

// An attempt is the access that is being checked.
type attempt struct {
	*thread
	kind     Kind
	context  Context
	remember bool
}

// conflicts reports whether accesses of two kinds race, unless they are ordered.
func (k Kind) conflicts(other Kind) bool { return (k|other)&Write != 0 && k&other&Atomic == 0 }

// covers reports whether k conflicts with every kind that other does.
func (k Kind) covers(other Kind) bool { return other&^k&Write == 0 && k&^other&Atomic == 0 }

// repeats reports whether a, on the bytes in mask, tells nothing new: its own epoch has done as much.
func (a *attempt) repeats(h history, mask uint8) bool {
	for _, old := range h {
		if old.epoch == a.now && mask&^old.mask == 0 && old.kind.covers(a.kind) {
			return true
		}
	}
	return false
}

func (s *state) ordered(old stamp, a *attempt) bool {
	return a.clock.knows(s.authors[old.author].slot, old.epoch)
}

// races reports whether a would race with something in h, if it touched every byte.
func (s *state) races(h history, a *attempt) bool {
	return slices.ContainsFunc(h, func(old stamp) bool { return a.kind.conflicts(old.kind) && !s.ordered(old, a) })
}

// check reports the races of a on some bytes of the word at addr, and brings that word's history up to date.
func (f *FastTrack) check(h *history, addr uint64, mask uint8, a *attempt) {
	if a.repeats(*h, mask) {
		return
	}
	now, kept := stamp{a.now, a.number, a.context, a.kind, mask}, (*h)[:0]
	for _, old := range *h {
		if shared := old.mask & mask; shared != 0 {
			ordered := f.ordered(old, a)
			raced := !ordered && a.kind.conflicts(old.kind)
			if raced {
				f.reporter.Report(Race{firstByte(addr, shared), Access{a.id, a.kind, a.context, a.origin, false}, f.describe(old)})
			}
			// Whatever races with old from now on races with a too, or is on a word that has had its report.
			if (ordered || raced) && a.kind.covers(old.kind) && (a.remember || old.epoch != a.now) {
				old.mask &^= shared
			}
		}
		if a.remember && old.epoch == now.epoch && old.kind == now.kind && old.context == now.context {
			now.mask |= old.mask // as in a loop over the bytes
		} else if old.mask != 0 {
			kept = append(kept, old)
		}
	}
	if a.remember {
		kept = append(kept, now)
	}
	f.bytes += bytesOf(kept) - bytesOf(*h)
	*h = kept
}

// forget removes the bytes in mask from h.
func (h *history) forget(mask uint8) {
	for i := range *h {
		(*h)[i].mask &^= mask
	}
	*h = slices.DeleteFunc(*h, func(old stamp) bool { return old.mask == 0 })
}

func (s *state) describe(old stamp) Access {
	by := s.authors[old.author]
	return Access{Thread: by.id, Kind: old.kind, Context: old.context, Origin: by.origin, Finished: s.threads[by.id] == nil}
}
