package live

import "unsafe"

// clockStep is the epochs in a cache line. The length of every clock is a multiple of it.
const clockStep = cacheLine / 4

func widthFor(slots int) int32 { return int32(slots+clockStep-1) &^ (clockStep - 1) }

// join raises each epoch of into to that of from, which is no longer, and reports whether any rose.
// It writes only the lines that change, so other processors keep their copies of the rest.
//
//go:nosplit
func (w *Worker) join(into, from []epoch) bool {
	if hasVectors && len(from) > 0 && w.vectors {
		return joinVectors(unsafe.SliceData(into), unsafe.SliceData(from), len(from))
	}
	return joinPortably(into, from)
}

//go:nosplit
func joinPortably(into, from []epoch) (changed bool) {
	for i := 0; i < len(from); i += 4 {
		old := (*[4]epoch)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(into)), i*4))
		other := (*[4]epoch)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(from)), i*4))
		if *old == *other { // long clocks mostly agree
			continue
		}
		a, b, c, d := max(old[0], other[0]), max(old[1], other[1]), max(old[2], other[2]), max(old[3], other[3])
		if (a^old[0])|(b^old[1])|(c^old[2])|(d^old[3]) != 0 {
			old[0], old[1], old[2], old[3], changed = a, b, c, d, true
		}
	}
	return changed
}
