// Package copies holds the map between the two copies of a function: the plain one, which has no gates for the
// standard library's accesses and counts nothing, and the watched one. The layout pass writes it, and the runtime reads it.
//
// The two have the same frame and the same registers at each instruction, so a goroutine can go on in either.
package copies

import "github.com/rpt/rpt/internal/linked/offheap"

// FuncData is the index of the map among the data that Go keeps for both functions. Go uses those below 8.
const FuncData = 9

// A Copy is one of the two.
type Copy int

// The copies.
const (
	Plain Copy = iota
	Watched
)

// A Header starts a map. For each copy it says where that begins, from the start of all code. The linker fills it in.
type Header [2]uint32

// A Run is some instructions that follow each other in both copies.
type Run struct {
	Start [2]uintptr // in each copy
	Size  uintptr
}

// Append adds runs, which are in order in both copies, to a map that has only its header.
func Append(table []byte, runs []Run) []byte {
	var last Run
	for _, r := range runs {
		table = appendNumber(table, r.Size)
		for c := range r.Start {
			table = appendNumber(table, r.Start[c]-last.Start[c]-last.Size)
		}
		last = r
	}
	return append(table, 0)
}

func appendNumber(table []byte, n uintptr) []byte {
	for ; n >= 0x80; n >>= 7 {
		table = append(table, byte(n)|0x80)
	}
	return append(table, byte(n))
}

// Find returns the offset in the other copy that stands for one in this, by the map at an address.
func Find(table uintptr, from Copy, offset uintptr) (other uintptr, ok bool) {
	at := table + 8 // past the header
	next := func() (n uintptr) {
		for shift := 0; ; shift += 7 {
			b := *offheap.At[byte](at)
			at, n = at+1, n|uintptr(b&0x7f)<<shift
			if b < 0x80 {
				return n
			}
		}
	}
	var start [2]uintptr
	for size := next(); size > 0; size = next() {
		start[Plain] += next()
		start[Watched] += next()
		if offset < start[from]+size {
			return start[1-from] + offset - start[from], offset >= start[from]
		}
		start[Plain], start[Watched] = start[Plain]+size, start[Watched]+size
	}
	return 0, false
}

// On amd64 a watched copy starts with Entry, which tells the runtime that frames from its own inwards are new.
// It raises the 32 bits at AtEntered in the goroutine's g to its distance from the top of the stack, which is negative.
// R12 and R13 hold nothing when a function is entered.
const (
	AtEntered = 0x26c

	Entry = "\x41\x89\xe4" + // MOVL SP, R12
		"\x45\x2b\x66\x08" + // SUBL g.stack.hi, R12
		"\x45\x8b\xae\x6c\x02\x00\x00" + // MOVL AtEntered(g), R13
		"\x45\x39\xec" + // CMPL R12, R13
		"\x45\x0f\x42\xe5" + // CMOVLCS R13, R12
		"\x45\x89\xa6\x6c\x02\x00\x00" // MOVL R12, AtEntered(g)
)
