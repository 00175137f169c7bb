// Package aim decides which code may ask for a window, and what it may spend.
//
// A site is one gate in the program. An armed site calls the runtime the next time that it runs.
// If that is soon, the site is hot, and rests for a while before it is armed again.
// If it is late, or the first time, the site has a claim to a window.
package aim

import "github.com/rpt/rpt/internal/linked/schedule"

// Ticks is a time in units of [Tick].
type Ticks int32

// TicksAt converts a time in nanoseconds.
func TicksAt(now int64) Ticks { return Ticks(now / Tick) }

// A Site is what is known of one gate. The zero value has never run.
type Site struct {
	state    state
	backoff  uint8 // how often in a row it was found hot
	served   uint8 // windows that it has had lately
	paired   bool  // its next window is to be long
	meetings uint8
	era      uint8  // of its last visit, in units of forgiveness
	since    Ticks  // when it was armed, or is to be
	next     uint32 // in the calendar
}

type state uint8

const (
	unseen state = iota
	armed
	resting
)

// A Claim ranks a site's right to a window.
type Claim uint8

// The claims, weakest first.
const (
	None  Claim = iota
	Again       // it has had windows, or is not the user's own code
	Early       // the user's code that has had at most two, or other code that writes and has had none
	First       // the user's code that has had none
)

// Armed reports whether the site's next run must call [Site.Visit].
func (s *Site) Armed() bool { return s.state != resting }

// Visit records a run of an armed site, which is in the user's own module or not, and writes or not.
// The site then rests, and belongs in the [Calendar].
func (s *Site) Visit(now Ticks, own, writes bool, random *schedule.Random) Claim {
	waited, first, era := now-s.since, s.state == unseen, uint8(now/forgiveness)
	s.served, s.meetings = s.served>>(era-s.era), s.meetings>>(era-s.era)
	s.state, s.since, s.era = resting, now+1, era
	if !first && waited < coldAfter {
		// The rest is random, so that neither sites nor processes keep step.
		s.backoff = min(s.backoff+1, maxBackoff)
		s.since += Ticks(random.Uniform() * float64(uint(1)<<s.backoff))
		return None
	}
	s.backoff = 0
	// Each window doubles the wait that earns the next.
	if !first && float64(waited) < random.Uniform()*float64(uint(coldAfter)<<s.served) {
		return None
	}
	switch {
	case own && s.served == 0:
		return First
	case own && s.served <= earlyServed, writes && s.served == 0:
		return Early
	}
	return Again
}

// Length returns how long a window is to stay open for a claim. Code that may never run again gets a long one.
func (s *Site) Length(claim Claim, random *schedule.Random) int64 {
	if claim == First || s.paired || s.served == 0 && claim == Early || random.Uniform() < longShare {
		return Long
	}
	return Short
}

// Served records that the site's claim was met.
func (s *Site) Served() { s.served, s.paired = min(s.served+1, maxServed), false }

// Meet records that the site has touched what another rare one did at about that time. The first few times, that earns it a long window.
func (s *Site) Meet() {
	if s.meetings < maxMeetings {
		s.meetings, s.served, s.paired = s.meetings+1, min(s.served, 1), true
	}
}
