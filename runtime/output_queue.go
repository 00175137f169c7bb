package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// An output takes records from the reporter to a thread that writes them.
// If that thread blocks, records are dropped and counted, and nothing else waits.
type output struct {
	enabled bool
	file    uintptr // standard output or error, if path is empty
	path    []byte  // ends in a zero byte
	name    string
	warned  bool

	bell     bell
	records  *queue       // races and summaries
	coverage *queue       // which waits for those, and for the program
	stuckAt  atomic.Int64 // records.done+1, when a flush last gave up
}

// A queue has one thread that adds and one that takes.
type queue struct {
	messages     [1024]message
	queued, done atomic.Int64
	bytes        atomic.Int64
}

type message struct {
	addr, size uintptr
	notice     bool // it goes to standard error, wherever the output does
}

func (m message) bytes() []byte { return offheap.Slice[byte](m.addr, int(m.size)) }

var (
	textOutput = output{records: &queue{}, coverage: &queue{}}
	jsonOutput = output{records: &queue{}, coverage: &queue{}}
)

// closing says that the process may end at any moment.
var closing atomic.Bool

const (
	maxQueuedBytes = 2 << 20
	pageSize       = 4 << 10 // also what a pipe writes at once
	writePatience  = 1e9

	// coverageRoom is what must be free in a pipe, of usually 64 KiB, so that neither the program nor a race waits for coverage.
	coverageRoom = 48 << 10
)

// configure sets where o writes. It is called before o's thread starts.
func (o *output) configure(name string) {
	o.enabled = true
	switch name {
	case "", "stderr":
		o.file = standardError
	case "stdout":
		o.file = standardOutput
	default:
		o.name, o.path = name, append([]byte(name), 0)
	}
}

// send queues the race or summary that the buffer holds.
func (o *output) send(b *printer.Buffer) {
	o.records.add(b, false)
	o.bell.ring()
}

// sendNotice is [warn] for the reporter, which must not wait for standard error.
func sendNotice(b *printer.Buffer, parts ...string) {
	b.Reset()
	b.Add("rpt: ")
	b.Add(parts...)
	b.Add("\n")
	textOutput.records.add(b, true)
	textOutput.bell.ring()
}

func (q *queue) add(b *printer.Buffer, notice bool) {
	m := message{size: uintptr(len(b.Bytes())), notice: notice}
	if !b.Overflowed && q.length() < int64(len(q.messages)) && q.bytes.Load() < maxQueuedBytes {
		m.addr = mapMemory(m.size)
	}
	if m.addr == 0 {
		counters[printer.WritesFailed].Add(1)
		return
	}
	copy(m.bytes(), b.Bytes())
	q.messages[q.queued.Load()%int64(len(q.messages))] = m
	q.bytes.Add(int64(m.size + pageSize))
	q.queued.Add(1)
}

func (q *queue) length() int64 {
	done := q.done.Load()
	return q.queued.Load() - done
}

func (q *queue) first() message { return q.messages[q.done.Load()%int64(len(q.messages))] }

func (q *queue) remove() {
	if checksInvariants {
		invariant(q.length() > 0, "a message is taken from an empty queue")
	}
	m := q.first()
	unmap(m.addr, m.size)
	q.bytes.Add(-int64(m.size + pageSize))
	q.done.Add(1)
}

// recordsPending reports whether a race or summary is not yet written.
func recordsPending() bool { return textOutput.records.length()+jsonOutput.records.length() > 0 }

// flushRecords waits for the races and summaries, for a second in all. Without a budget, reports
// matter more than time, and it waits as long as one is written each second.
func flushRecords() {
	if !recordsPending() {
		return
	}
	deadline := nanotime() + writePatience
	streams.hurry.Add(1)
	for _, o := range [...]*output{&textOutput, &jsonOutput} {
		q := o.records
		if o.stuckAt.Load() == q.done.Load()+1 {
			continue
		}
		await(writePatience, &q.done, func() bool { return q.length() == 0 || tuning.Budget > 0 && nanotime() > deadline })
		if q.length() > 0 {
			o.stuckAt.Store(q.done.Load() + 1)
		}
	}
	streams.hurry.Add(-1)
}

//rpt:nowritebarrierrec
func textWriter() { textOutput.serve() }

//rpt:nowritebarrierrec
func jsonWriter() { jsonOutput.serve() }

func (o *output) serve() {
	const shortest, longest = 200e3, 1e9 // pauses between looks at a full pipe
	for pause := int64(shortest); ; {
		q := o.records
		if q.length() == 0 {
			q = o.coverage
		}
		switch {
		case q.length() == 0:
			o.bell.wait(-1)
		case o.write(q):
			pause = shortest
			q.remove()
			if q == o.coverage && q.length() == 0 {
				reporterAlarm.bell.ring() // for more
			}
		default:
			if closing.Load() {
				pause = min(pause, 10*shortest)
			}
			o.bell.wait(pause)
			pause = min(2*pause, longest)
		}
	}
}

// write deals with the first message of q, unless it is too early for that.
// It opens the file for each record, so that log rotation works and no descriptor stays taken.
func (o *output) write(q *queue) (done bool) {
	data, file, ok := q.first().bytes(), o.file, true
	if q.first().notice {
		writeLines(standardError, data)
		return true
	}
	if o.path != nil {
		file, ok = openFile(o.path, false)
	}
	if ok {
		if done = mayWrite(file, len(data), q == o.coverage); done {
			ok = writeLines(file, data)
		}
		if o.path != nil {
			closeFile(file)
		}
	}
	if !ok {
		o.failed(data)
	}
	return done || !ok
}

func mayWrite(file uintptr, size int, coverage bool) bool {
	if coverage {
		s := streamOf(file)
		return hasRoom(file, coverageRoom) && (s == nil || s.line.Load() == lineEnded || closing.Load())
	}
	// The exit would cut a long record that has to wait for the reader. A pipe's first and last pages may be partly used.
	return size <= pageSize || !closing.Load() || tuning.Budget == 0 || hasRoom(file, size+2*pageSize)
}

func (o *output) failed(data []byte) {
	counters[printer.WritesFailed].Add(1)
	if o.path == nil {
		return
	}
	if !o.warned {
		o.warned = true
		warn("cannot write to ", o.name, ": check its folder, its permissions and the disk")
	}
	if o == &textOutput {
		writeLines(standardError, data)
	}
}
