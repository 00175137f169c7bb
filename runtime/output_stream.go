package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// Standard output and error are the program's too. A pipe keeps only short writes whole, and a line may take several
// writes. So we take turns: a record waits for the end of the program's line, and the program's next line for the record.

// A stream is the state of one of the two. The program counts itself in writing before it looks at turn,
// and we set turn before we look at writing, so one always sees the other.
type stream struct {
	turn    atomic.Int32
	line    atomic.Int32
	writing atomic.Int32 // system calls of the program
	waiting atomic.Int32 // and those that wait for their turn
}

const (
	turnFree   = iota
	turnWanted // the program may only finish its line
	turnOurs
)

const (
	lineEnded = iota
	lineOpen
	lineTorn // a write fell short, so more is sure to come
)

// How long a record waits for a line to end. It then ends the line itself.
const (
	openLinePatience = 1e9 // it may be a prompt
	tornLinePatience = 30e9
	hurriedPatience  = 20e6
)

var streams struct {
	output, errors stream
	joined         atomic.Bool  // both are one file, and errors stands for it
	hurry          atomic.Int32 // threads that wait for our records
}

const (
	standardOutput = 1
	standardError  = 2
)

//go:nosplit
func streamNumbered(number int) *stream {
	if number == standardOutput {
		return &streams.output
	}
	return &streams.errors
}

// streamOf returns the stream that an open file is, or nil. The program may have redirected them at any time.
func streamOf(file uintptr) *stream {
	streams.joined.Store(sameFile(standardOutput, standardError))
	switch {
	case sameFile(file, standardError):
		return &streams.errors
	case sameFile(file, standardOutput):
		return &streams.output
	}
	return nil
}

// rptBeginWrite is called inside the program's system call, so to wait here is to wait for the file.
//
//go:nosplit
//rpt:linkname rptBeginWrite
func rptBeginWrite(file uintptr) (number int) {
	if number = int(file); streams.joined.Load() {
		number = standardError
	}
	s := streamNumbered(number)
	s.writing.Add(1)
	for pause := uint32(0); !s.admitsProgram(); {
		s.waiting.Add(1)
		s.writing.Add(-1)
		for !s.admitsProgram() {
			pause = longer(pause)
			usleep(pause)
		}
		s.writing.Add(1)
		s.waiting.Add(-1)
	}
	return number
}

//go:nosplit
func (s *stream) admitsProgram() bool {
	turn := s.turn.Load()
	return turn == turnFree || turn == turnWanted && s.line.Load() != lineEnded
}

// longer returns the microseconds of the next pause. It grows by an eighth, which bounds the time that is lost.
//
//go:nosplit
func longer(pause uint32) uint32 { return min(pause+pause/8+20, 100e3) }

//go:nosplit
//rpt:linkname rptEndWrite
func rptEndWrite(number int, addr, size, written uintptr) {
	s := streamNumbered(number)
	switch {
	case written == 0 || written > size: // it failed
	case written < size:
		s.line.Store(lineTorn)
	case *offheap.At[byte](addr + size - 1) == '\n':
		s.line.Store(lineEnded)
	default:
		s.line.Store(lineOpen)
	}
	s.writing.Add(-1)
}

// programWrites reports whether any thread of the program has its turn.
func programWrites() bool { return streams.output.writing.Load()+streams.errors.writing.Load() > 0 }

// take waits for our turn.
func (s *stream) take() {
	start, pause := nanotime(), uint32(0)
	sleep := func() {
		pause = longer(pause)
		usleep(min(pause, hurriedPatience/1000))
	}
	for s.waiting.Load() > 0 && nanotime()-start < hurriedPatience { // those that waited for the last record go first
		sleep()
	}
	for !s.turn.CompareAndSwap(turnFree, turnWanted) {
		sleep()
	}
	for start = nanotime(); ; sleep() {
		if !s.mayFollow(start) {
			continue
		}
		s.turn.Store(turnOurs)
		for s.writing.Load() > 0 {
			sleep()
		}
		if s.mayFollow(start) {
			break
		}
		s.turn.Store(turnWanted)
	}
	if s == &streams.errors {
		printlock() // println and Go's own messages write a line in pieces, under this lock
	}
}

func (s *stream) mayFollow(since int64) bool {
	patience := [...]int64{lineEnded: 0, lineOpen: openLinePatience, lineTorn: tornLinePatience}[s.line.Load()]
	if streams.hurry.Load() > 0 {
		patience = min(patience, hurriedPatience)
	}
	return nanotime()-since >= patience
}

func (s *stream) give() {
	if checksInvariants {
		invariant(s.turn.Load() == turnOurs, "a record was written out of turn")
	}
	if s == &streams.errors {
		printunlock()
	}
	s.turn.Store(turnFree)
}

// writeLines writes whole lines to a file, between the program's if that writes there too.
func writeLines(file uintptr, lines []byte) bool {
	s := streamOf(file)
	if s == nil {
		return writeAll(file, lines, 1<<62) == 0
	}
	s.take()
	// A file that does not block can refuse for ever, and the program must get to learn that for itself.
	const patience = 1e9
	newline := [...]byte{'\n'}
	if s.line.Load() != lineEnded && writeAll(file, newline[:], patience) != 0 {
		s.give()
		return false
	}
	rest := writeAll(file, lines, patience)
	s.line.Store(lineEnded)
	if rest > 0 && rest < len(lines) {
		s.line.Store(lineOpen)
	}
	s.give()
	return rest == 0
}

// writeAll returns how much it could not write. It uses one system call unless that falls short, so appends from many processes do not mix.
// Were it to return those bytes, its callers' buffers would escape on Windows.
func writeAll(file uintptr, data []byte, patience int64) (rest int) {
	for progress := nanotime(); len(data) > 0; {
		switch n := write1(file, unsafe.Pointer(&data[0]), int32(min(len(data), 1<<30))); {
		case n > 0:
			data, progress = data[n:], nanotime()
		case tryAgain(n) && nanotime()-progress < patience:
			usleep(1000)
		default:
			return len(data)
		}
	}
	return 0
}

// warn writes one line to standard error. It waits for its turn, so the program's threads call it only at start-up.
func warn(parts ...string) {
	var line [640]byte
	n := copy(line[:], "rpt: ")
	for _, part := range parts {
		n += copy(line[n:len(line)-1], part)
	}
	line[n] = '\n'
	streams.hurry.Add(1)
	writeLines(standardError, line[:n+1])
	streams.hurry.Add(-1)
}
