package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
)

// An output is a queue of records from the reporter to a thread that writes them.
// If that thread blocks, records are dropped and counted, and nothing else waits.
type output struct {
	enabled bool
	file    uintptr // standard output or error, if path is empty
	path    []byte  // ends in a zero byte
	name    string
	warned  bool

	bell         bell
	queue        [1024]message
	queued, done atomic.Int64
	bytes        atomic.Int64
	stuckAt      int64 // done+1, when a flush last gave up
}

type message struct{ addr, size uintptr }

func (m message) bytes() []byte { return offheap.Slice[byte](m.addr, int(m.size)) }

var textOutput, jsonOutput output

const (
	maxQueuedBytes = 2 << 20
	maxFileSize    = 16 << 20
	pageSize       = 4 << 10
	writePatience  = 1e9
	standardOutput = 1
	standardError  = 2
)

func unmap(addr, size uintptr) { sysFreeOS(unsafe.Pointer(offheap.At[byte](addr)), size) }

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

// send queues what the buffer holds.
func (o *output) send(b *printer.Buffer) {
	m, n := message{size: uintptr(len(b.Bytes()))}, o.queued.Load()
	if !b.Overflowed && n-o.done.Load() < int64(len(o.queue)) && o.bytes.Load() < maxQueuedBytes {
		m.addr = uintptr(sysAllocOS(m.size, memoryName))
	}
	if m.addr == 0 {
		counters[printer.WritesFailed].Add(1)
		return
	}
	copy(m.bytes(), b.Bytes())
	o.queue[n%int64(len(o.queue))] = m
	o.bytes.Add(int64(m.size + pageSize))
	o.queued.Store(n + 1)
	o.bell.ring()
}

func (o *output) pending() bool { return o.done.Load() != o.queued.Load() }

// flush waits for the queue to empty, unless the writer is stuck.
func (o *output) flush() {
	if o.stuckAt != o.done.Load()+1 && !await(writePatience, &o.done, func() bool { return !o.pending() }) {
		o.stuckAt = o.done.Load() + 1
	}
}

//rpt:nowritebarrierrec
func textWriter() { textOutput.serve() }

//rpt:nowritebarrierrec
func jsonWriter() { jsonOutput.serve() }

func (o *output) serve() {
	for {
		for n := o.done.Load(); n < o.queued.Load(); n = o.done.Add(1) {
			m := o.queue[n%int64(len(o.queue))]
			if !o.write(m.bytes()) {
				o.failed(m.bytes())
			}
			unmap(m.addr, m.size)
			o.bytes.Add(-int64(m.size + pageSize))
		}
		o.bell.wait(-1)
	}
}

// write opens the file for each record, so that log rotation works and no descriptor stays taken.
func (o *output) write(data []byte) bool {
	if o.path == nil {
		return writeAll(o.file, data)
	}
	file, ok := openFile(o.path, false)
	if ok {
		ok = writeAll(file, data)
		closeFile(file)
	}
	return ok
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
		writeAll(standardError, data)
	}
}

// writeAll uses one system call unless that falls short, so appends from many processes do not mix.
func writeAll(file uintptr, data []byte) bool {
	for len(data) > 0 {
		switch n := write1(file, unsafe.Pointer(&data[0]), int32(min(len(data), 1<<30))); {
		case n > 0:
			data = data[n:]
		case tryAgain(n):
			usleep(1000)
		default:
			return false
		}
	}
	return true
}

// warn writes one line to standard error at once.
func warn(parts ...string) {
	var line [640]byte
	n := copy(line[:], "rpt: ")
	for _, part := range parts {
		n += copy(line[n:len(line)-1], part)
	}
	line[n] = '\n'
	writeAll(standardError, line[:n+1])
}
