package layout

import "github.com/rpt/rpt/internal/build/object"

// Preemption overwrites the register in which arm64's assembler builds addresses and large constants. So the table
// of unsafe points gives each such sequence a run of its own, and the runtime resumes at the start of the run.
// Two values mean that, so that neighbours can differ.
const restartOne, restartTwo = -3, -4

func restarts(value int) bool { return value == restartOne || value == restartTwo }

// unsafePoints returns the table that says where a function can be preempted, or nil.
func unsafePoints(s *object.Symbol) *object.Symbol { return find(s, object.PCData) }

// restartable returns the end of each sequence that the runtime may restart, by its start.
func restartable(s *object.Symbol, pcUnit int) map[int]int {
	table := unsafePoints(s)
	if table == nil {
		return nil
	}
	runs, end, _ := readTable(table.Data, pcUnit) // tableOf refuses a bad one
	ends := map[int]int{}
	for i := len(runs) - 1; i >= 0; i, end = i-1, runs[i].offset {
		if restarts(runs[i].value) {
			ends[runs[i].offset] = end
		}
	}
	return ends
}

// preemptionAt returns an instruction's value in that table. New neighbours may not share a run, in which the first would be repeated.
func preemptionAt(in *instruction, last, value int) int {
	const unsafePoint = -2
	switch {
	case in.usesScratch:
		return unsafePoint
	case restarts(value) && value == last:
		return restartOne + restartTwo - value
	}
	return value
}

// canCross reports whether the function has the table that keeps preemption out of a jump to another symbol, if that is needed.
func (fn *function) canCross() bool {
	table := unsafePoints(fn.Symbol)
	return fn.machine.branchesCross || table != nil && len(table.Data) > 0
}
