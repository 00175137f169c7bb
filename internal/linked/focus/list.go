package focus

import "sync/atomic"

// An ID numbers a place, from 1.
type ID uint16

// A List has every place that the process has been given, so that an ID never changes its meaning.
// Calls of [List.Set] must not overlap. Any thread may use the rest meanwhile.
type List struct {
	active    atomic.Int32
	count     atomic.Int32
	functions [capacity]Hash   // 0 for a place that is not in the present file
	entries   *[capacity]entry // made for the first place
}

const capacity = 2 * MaxPlaces

type entry struct {
	Place
	line    string
	callee  Hash
	matched bool
	spent   bool // it has raced, or has often met its partner in order
}

// Set makes some places the present ones. It returns how many of them there was no room for.
func (l *List) Set(places []Place) (left int) {
	var functions [capacity]Hash
	if l.entries == nil && len(places) > 0 {
		l.entries = new([capacity]entry)
	}
	for _, p := range places {
		i, count := 0, int(l.count.Load())
		for i < count && l.entries[i].Place != p {
			i++
		}
		if i == capacity {
			left++
			continue
		} else if i == count {
			l.entries[i] = entry{Place: p, line: p.String(), callee: HashOf(p.Callee)}
			l.count.Add(1)
		}
		functions[i] = HashOf(p.Function)
	}
	for i := range l.count.Load() {
		l.functions[i] = functions[i]
	}
	l.active.Store(int32(len(places) - left))
	return left
}

// Active reports whether there are any places.
//
//go:nosplit
func (l *List) Active() bool { return l.active.Load() != 0 }

// Has reports whether a function has places, and whether one of those takes in what it calls.
func (l *List) Has(function Hash) (has, calls bool) {
	for i, f := range l.functions[:l.count.Load()] {
		if f == function {
			has, calls = true, calls || l.entries[i].Expression == ""
		}
	}
	return has, calls
}

// Match returns the place of an access, or 0. It is to an expression of the function, or else inside callee.
func (l *List) Match(function, callee Hash, expression string) (id ID) {
	for i, f := range l.functions[:l.count.Load()] {
		if f != function {
			continue
		}
		e := &l.entries[i]
		whole := e.Expression == "" && e.Callee == ""
		if !whole && (e.Callee == "" || e.callee != callee) && (callee != 0 || e.Callee != "" || e.Expression != expression) {
			continue
		}
		if !e.matched {
			e.matched = true
		}
		if id == 0 || !whole {
			id = ID(i + 1)
		}
	}
	return id
}

// Line returns the line of a place.
func (l *List) Line(id ID) string { return l.entries[id-1].line }

// Spent reports whether a place has little more to tell.
func (l *List) Spent(id ID) bool { return l.entries[id-1].spent }

// Unmatched calls do with the line of each present place that no access has matched.
func (l *List) Unmatched(do func(line string)) {
	for i, f := range l.functions[:l.count.Load()] {
		if f != 0 && !l.entries[i].matched {
			do(l.entries[i].line)
		}
	}
}

// IsUnused reports whether l has never had a place.
func (l *List) IsUnused() bool { return l.count.Load() == 0 }
