// Package hold decides for how long a goroutine may be delayed, so that a window sees what others do meanwhile.
//
// It keeps three limits. In any second, one goroutine is held for at most the hold option. In any second, some goroutine
// or other is held for at most twice that, which bounds every chain of goroutines that wait for one another.
// And in the long run, all holds together take a share of the wall clock. All times are in nanoseconds.
package hold

const (
	second = 1e9

	// Capacity is the most holds in a second. Twice the default limit, in the shortest holds, makes 60.
	Capacity = 128

	shortest = 200e3 // a shorter sleep is mostly the cost of waking

	// Start-up has earned nothing, and a quiet time should pay for the few seconds of an operation that follows it.
	firstBalance, maxBalance = 20e6, 60e6

	defaultShare = 0.01 // where there is no budget: that of the field profile
)

// A Stage is the thirds of its limit that a goroutine may have used after a hold. So some is always left for a write.
type Stage uint8

// The stages.
const (
	AtEntry Stage = 1 + iota // before calls that may take a lock, under which nothing is held
	ForRead
	ForWrite
)

// A Rank says how good the reason for a hold is.
type Rank uint8

// The ranks.
const (
	Weak   Rank = iota
	Fair        // the code runs for the first time in a small program, or may race by what is known of its field
	Strong      // it lacks a lock that hot code has for that field, or the reverse
)

// A Request asks for a hold.
type Request struct {
	Goroutine uint64
	Stage     Stage
	Rank      Rank
}

// An ID names a hold that was granted. It is below [Capacity].
type ID int

// A Ledger knows the recent holds. The zero value grants none.
type Ledger struct {
	limit            int64
	share            float64
	longest, most    int64 // of one hold, and of the balance
	balance, checked int64
	oldest           ID
	recent           [Capacity]entry // a ring, in the order of their starts
}

type entry struct {
	goroutine  uint64
	start, end int64 // the end is the planned one until the hold is finished
	unfinished bool
}

// counts reports whether e has a part in the second before now.
func (e *entry) counts(now int64) bool { return e.unfinished || e.end > 0 && now-e.end < second }

// Configure sets the limit for one goroutine, and the share of the wall clock for all. Recent holds go on counting.
func (l *Ledger) Configure(now, limit int64, share float64) {
	if share == 0 {
		share = defaultShare
	}
	l.limit, l.share, l.balance, l.checked = limit, share, firstBalance, now
	l.longest, l.most = limit, maxBalance
}

// Patient is the limit for one goroutine where a focus has no budget, and the user has set none. It allows for six holds.
const Patient = 300e6

// ConfigurePatient is [Ledger.Configure] for such a focus. A hold then outlasts most sleeps of a test.
func (l *Ledger) ConfigurePatient(now, limit int64) {
	const longest, share = 50e6, 0.25
	l.limit, l.share, l.checked = limit, share, now
	l.longest, l.most, l.balance = longest, 4*limit, 4*limit
}

// Offer returns the length that [Ledger.Grant] would.
func (l *Ledger) Offer(now int64, r Request) int64 {
	l.balance = min(l.balance+int64(float64(now-l.checked)*l.share), l.most)
	l.checked = now

	// Weak requests are many, and must leave a whole hold to code that may never run again.
	reserve, chain := int64(firstBalance), l.limit
	if r.Rank == Strong || r.Rank == Fair && r.Stage > AtEntry {
		reserve, chain = 0, 2*l.limit
	} else if r.Rank == Fair {
		reserve, chain = firstBalance/2, l.limit*4/3
	}
	own, covered, until := l.used(now, r.Goroutine)
	length := min(l.limit*int64(r.Stage)/int64(ForWrite)-own, max(chain-covered, 0)+until-now, l.balance-reserve, l.longest)
	if length < shortest || l.recent[l.oldest].counts(now) {
		return 0
	}
	return length
}

// Grant returns the length of a hold that starts now, or 0. One that is granted must be finished.
func (l *Ledger) Grant(now int64, r Request) (ID, int64) {
	id, length := l.oldest, l.Offer(now, r)
	if length == 0 {
		return 0, 0
	}
	l.recent[id] = entry{r.Goroutine, now, now + length, true}
	l.oldest = (id + 1) % Capacity
	l.balance -= length
	return id, length
}

// used returns for how long the holds that count cover one goroutine, and any goroutine, and until when they go on.
func (l *Ledger) used(now int64, goroutine uint64) (own, covered, until int64) {
	for i := range ID(Capacity) {
		e := &l.recent[(l.oldest+i)%Capacity]
		if !e.counts(now) {
			continue
		}
		end := e.end
		if e.unfinished {
			end = max(end, now)
		}
		if e.goroutine == goroutine {
			own += end - e.start
		}
		covered += max(end-max(e.start, until), 0)
		until = max(until, end)
	}
	return own, covered, max(until, now)
}

// Finish records that a held goroutine runs again, which may be earlier or later than was granted. It returns how long the hold took.
func (l *Ledger) Finish(now int64, id ID) int64 {
	e := &l.recent[id]
	l.balance -= now - e.end
	e.end, e.unfinished = now, false
	return now - e.start
}
