package live

// clockStep is the epochs in a cache line. The length of every clock is a multiple of it.
const clockStep = cacheLine / 4

func widthFor(slots int) int32 { return int32(slots+clockStep-1) &^ (clockStep - 1) }

// join raises each epoch of into to that of from, which is no longer, and reports whether any rose.
// It writes only the lines that change, so other processors keep their copies of the rest.
func (w *Worker) join(into, from []epoch) bool {
	if hasVectors && len(from) > 0 && w.Engine().sys().vectors {
		return joinVectors(&into[0], &from[0], len(from))
	}
	return joinPortably(into, from)
}

func joinPortably(into, from []epoch) (changed bool) {
	for into = into[:len(from)]; len(from) >= 4 && len(into) >= 4; from, into = from[4:], into[4:] {
		if old := *(*[4]epoch)(into); old != *(*[4]epoch)(from) { // long clocks mostly agree
			a, b, c, d := max(old[0], from[0]), max(old[1], from[1]), max(old[2], from[2]), max(old[3], from[3])
			if (a^old[0])|(b^old[1])|(c^old[2])|(d^old[3]) != 0 {
				into[0], into[1], into[2], into[3], changed = a, b, c, d, true
			}
		}
	}
	return changed
}
