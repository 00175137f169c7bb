package layout

import "slices"

// Processors fetch code a line at a time. Where a tight loop falls across lines can change
// its speed by a tenth, and hooks shift every loop. So each starts where it spans the fewest.
const (
	lineSize    = 64
	tightLoop   = 3 * lineSize
	loopPadding = 40 // the most that is worth running through on the way in
)

// findLoops gives the first instruction of each tight innermost loop the loop's size. It reports whether there is one.
func (p *part) findLoops() (found bool) {
	start := 0 // of the instructions since the last call or loop
	for i, in := range p.placed {
		switch backward := (in.kind == branch || in.kind == jump) && !in.crosses() && in.target.offset <= in.offset; {
		case !in.main:
			return found
		case backward:
			if size := in.offset + in.size() - in.target.offset; size <= tightLoop && slices.Contains(p.placed[start:i], in.target) {
				in.target.loop, found = size, true
			}
			start = i + 1
		case in.kind == call:
			start = i + 1
		}
	}
	return found
}

// paddingForLoop returns the room to leave before a loop of some size at offset.
func paddingForLoop(offset, size int) int {
	lines := func(start int) int { return (start%lineSize + size + lineSize - 1) / lineSize }
	if padding := lineSize - offset%lineSize; size > 0 && padding <= loopPadding && lines(offset) > lines(0) {
		return padding
	}
	return 0
}
