package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/encode"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// A traceRecorder writes what the engine is given to a file. It is for experiments, not for the field:
// the program's threads take turns at it, which gives the events one order, and wait for the disk.
type traceRecorder struct {
	enabled bool
	failed  atomic.Bool // and the reporter has yet to say so
	lock    mutex
	serial  uint32 // of the engine whose events it takes
	file    uintptr
	path    string
	arena   offheap.Arena
	sites   offheap.Table // by the key of an access's frames
	count   uint32
	place   *printer.Access // for symbolising
	encoder *encode.Encoder
}

var recorder = traceRecorder{place: &printer.Access{}, encoder: &encode.Encoder{}}

func (r *traceRecorder) start(path string) {
	r.arena.Init(systemMemory{})
	r.path = path
	systemstack(func() { r.file, r.enabled = openFile(append([]byte(path), 0), true) })
	if !r.enabled {
		warn("bad option trace=", path, ": want a file that can be written")
	}
}

// flush writes what is encoded. If final, it ends the trace.
func (r *traceRecorder) flush(final bool) {
	if r.enabled {
		lock(&r.lock)
		r.write(final)
		unlock(&r.lock)
	}
}

func (r *traceRecorder) write(final bool) {
	if !r.enabled {
		return
	}
	if final {
		r.encoder.Finish(totals()[printer.Events])
	}
	ok := writeAll(r.file, r.encoder.Flush(), 1<<62) == 0
	if !ok {
		counters[printer.WritesFailed].Add(1)
		r.failed.Store(true)
	}
	r.enabled = ok && !final
}

// begin takes the lock, and reports whether c's next event belongs in the trace. One that is late for its window does not.
func (r *traceRecorder) begin(c *checker) bool {
	lock(&r.lock)
	age := int32(r.serial - c.worker.Engine().Serial())
	if r.enabled && age < 0 {
		r.serial = c.worker.Engine().Serial()
		r.encoder.Window(uint64(control.opened.Load()))
	}
	return r.enabled && age <= 0
}

func (r *traceRecorder) end() {
	if r.encoder.Full() {
		r.write(false)
	}
	unlock(&r.lock)
}

// site returns the number of the line that a context stands for. Where the runtime
// made the access, that is the innermost line outside the standard library.
func (r *traceRecorder) site(e *live.Engine, c live.Context) uint32 {
	node := e.Node(c)
	if node.Note != 0 {
		return node.Note
	}
	symbolise(e, c, accessSkew, &r.place.Stack)
	frame, user := r.place.Ends()
	if nameOf(node).String() == "" && user.Line != 0 {
		frame = user
	}
	key := frame.Key(nameOf(node))
	if node.Note = uint32(r.sites.Get(key)); node.Note == 0 {
		r.count++
		node.Note = r.count
		r.sites.Put(&r.arena, key, uintptr(r.count))
		r.encoder.Site(r.count, frame.Function.String(), frame.File.String(), uint32(frame.Line), nameOf(node).String())
	}
	return node.Note
}

func (r *traceRecorder) access(c *checker, thread, addr, size uint64, kind live.Kind, context live.Context) {
	if r.begin(c) {
		r.encoder.Access(thread, addr, size, uint8(kind), r.site(c.worker.Engine(), context))
	}
	r.end()
}

// event records anything but an access. A free has its size in place of a thread.
func (r *traceRecorder) event(c *checker, kind uint8, thread, operand uint64) {
	if r.begin(c) {
		switch kind {
		case protocol.Acquire:
			r.encoder.Acquire(thread, operand)
		case protocol.Merge:
			r.encoder.Merge(thread, operand)
		case protocol.Release:
			r.encoder.Release(thread, operand)
		case protocol.Exchange:
			r.encoder.Exchange(thread, operand)
		case protocol.Lock:
			r.encoder.Lock(thread, operand)
		case protocol.Unlock:
			r.encoder.Unlock(thread, operand)
		case eventFork:
			r.encoder.Fork(thread, operand)
		case eventEnd:
			r.encoder.End(thread)
		case eventAcquireAll:
			r.encoder.AcquireAll(thread)
		case eventFree:
			r.encoder.Free(operand, thread)
		}
	}
	r.end()
}
