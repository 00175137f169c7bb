package runtime

// An rptStay is our part of a P. It follows what the P's goroutines count while the pace is measured.
type rptStay struct {
	stretch uint32
	thread  int64
	cpu     int64 // of that thread, when it last looked
	goid    uint64
	lease   int
}

// pacedLease brings a goroutine back to the runtime several times in a stretch.
const pacedLease = 16 << 10

// beginStay is called when gp is about to count.
func beginStay(gp *g) {
	mp, stretch := getg().m, coast.stretch.Load()
	if stretch&1 == 0 && !isWide() || mp.p == 0 {
		return
	}
	if extra := gp.rptLease - pacedLease; extra > 0 { // also in a window, since a stretch follows that
		gp.rptLease, gp.rpt.granted = pacedLease, gp.rpt.granted-int32(extra)
	}
	s := &mp.p.ptr().rptStay
	if stretch&1 != 0 && (s.stretch != stretch || s.thread != mp.id) {
		s.stretch, s.thread, s.cpu = stretch, mp.id, threadTime()
	}
	s.goid, s.lease = gp.goid, gp.rptLease
}

// endStay is called when gp stops running, or takes another lease.
func endStay(gp *g) {
	mp, stretch := getg().m, coast.stretch.Load()
	if stretch&1 == 0 || mp.p == 0 || gp == nil {
		return
	}
	s := &mp.p.ptr().rptStay
	if s.stretch != stretch || s.thread != mp.id || s.goid != gp.goid {
		return
	}
	since := s.cpu
	s.cpu, s.goid = threadTime(), 0
	if coast.pace.Observe(int64(s.lease-gp.rptLease), s.cpu-since) {
		endStretch(stretch)
	}
}
