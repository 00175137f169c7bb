package runtime

import "sync/atomic"

// The budget is a bucket that fills as the process uses CPU, and that windows drain.
// So the windows that it affords are spread over the run. All times are in nanoseconds.
var budget struct {
	spent   atomic.Int64
	earned  int64 // control.lock guards the rest
	cpu     int64 // the process's CPU time when earned was last raised
	checked int64
}

const (
	budgetInterval = 4 << 10 // events between checks in an open window

	firstGrant = 1e6 // so that a short run samples something
	maxSaved   = 1e7 // bounds the burst after a quiet time
	maxDebt    = 3e6 // how far an open window may overdraw
	maxLogCost = 40  // for one event; a longer time was spent on something else

	// analysisCost is set aside for each entry, or a window would run on while its bill was yet to come.
	analysisCost = 100
)

// affordable reports whether a window may open, or stay open. One that is
// still short of its length may overdraw. control.lock is held.
func affordable(short bool) bool {
	spent := budget.spent.Load()
	if now := nanotime(); now-budget.checked > 1e6 { // asking for the CPU time is a system call
		cpu := processTime()
		budget.earned = min(budget.earned+int64(float64(cpu-budget.cpu)*control.tuning.Budget), spent+maxSaved)
		budget.cpu, budget.checked = cpu, now
	}
	balance := firstGrant + budget.earned - spent - backlog()*analysisCost
	return balance > 0 || short && balance > -maxDebt
}

// backlog returns the number of entries that wait for the analyst.
func backlog() (entries int64) {
	for l := logAt(shared.logs.Load()); l != nil; l = logAt(l.older) {
		tail := l.tail.Load()
		entries += int64(l.head.Load() - tail)
	}
	return entries
}

// chargeLogging charges for the events that l logged since its last credit.
// The time includes the program's own work, so the charge errs on the high side.
func (l *log) chargeLogging(events int64) {
	now := nanotime()
	budget.spent.Add(min(now-l.since, events*maxLogCost))
	l.since = now
}
