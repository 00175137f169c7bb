package aim

import "github.com/rpt/rpt/internal/linked/protocol"

// beginsOperation notes a claim of g, and reports whether that is its first for a while. It then most likely holds no lock.
func (g *Goroutine) beginsOperation(site uint32, now int64) bool {
	millis := uint16(now / 1e6)
	begins := g.opener == 0 || millis-g.claimed > Short/1e6
	if g.claimed = millis; begins {
		g.opener = site
	}
	return begins
}

const leadsToWrite = protocol.Fields

// remember tells the site that began g's operation of an access that may race.
// That may be under a lock, where g cannot be held. Next time it is held at the start, while the partners log.
func (a *Aimer) remember(g *Goroutine, field uint16, write bool) {
	if g.opener == 0 {
		return
	}
	if s := a.Sites().At(g.opener); write {
		s.leadsTo = field | leadsToWrite
	} else if s.leadsTo == 0 {
		s.leadsTo = field
	}
}

func (a *Aimer) prepare(s *Site, now int64) {
	f, write, held := &a.fields.list[s.leadsTo%leadsToWrite], s.leadsTo&leadsToWrite != 0, guards(0)
	if write && f.writes&withNear != 0 {
		held = near
	}
	s.leadsTo = 0
	a.openPartners(f, held, write, leadingVisits, now)
}
