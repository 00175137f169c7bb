package layout

// In a wide window nearly every call of rptVisit finds its site settled, and returns true. That test costs less than the call.

const settledMask = "runtime.RptSettledMask"

// shortenVisits puts the test in the place of each such call in the watched copy. The calls follow the rest.
func (fn *function) shortenVisits(watched []*instruction) (order []*instruction) {
	if !fn.apart || fn.machine.settled == nil {
		return watched
	}
	var calls []*instruction
	for _, in := range watched {
		if order = append(order, in); !in.calls("rptVisit") || in.main { // the runtime knows the return addresses outside hooks
			continue
		}
		call := *in
		test, unsettled, answer := fn.machine.settled(fn.file.Refer(settledMask))
		test.relocs[0].Offset += in.old
		answered := &instruction{old: in.old, bytes: answer, next: in.next}
		choice := &instruction{old: in.old, kind: branch, test: unsettled, next: answered, target: &call}
		in.kind, in.bytes, in.relocs, in.next = plain, test.bytes, test.relocs, choice
		order, calls = append(order, choice, answered), append(calls, &call)
	}
	return append(order, calls...)
}
