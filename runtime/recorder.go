package runtime

import (
	"github.com/rpt/rpt/internal/linked/encode"
	"github.com/rpt/rpt/internal/linked/fasttrack"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// A traceRecorder writes what the analyst gives the engine to a file. It is for
// experiments, not for the field, so the analyst writes and waits for the disk itself.
type traceRecorder struct {
	enabled bool
	file    uintptr
	path    string
	arena   offheap.Arena
	sites   offheap.Table // by the key of an access's frames
	count   uint32
	access  printer.Access // for symbolising
	encoder encode.Encoder
}

var recorder traceRecorder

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
	if !r.enabled {
		return
	}
	if final {
		r.encoder.Finish(totals()[printer.Events])
	}
	ok := writeAll(r.file, r.encoder.Flush())
	if !ok {
		counters[printer.WritesFailed].Add(1)
		warn("cannot write to ", r.path, ": the trace ends here")
	}
	r.enabled = ok && !final
}

func (r *traceRecorder) flushIfFull() {
	if r.encoder.Full() {
		r.flush(false)
	}
}

// window records that the engine forgot its state. If the analyst lags, the index is that of a later window.
func (r *traceRecorder) window() {
	if r.enabled {
		r.encoder.Window(uint64(control.opened.Load()))
		r.flushIfFull()
	}
}

// site returns the number of the line that a context stands for. Where the runtime
// made the access, that is the innermost line outside the standard library.
func (r *traceRecorder) site(c fasttrack.Context) uint32 {
	node := contexts.node(c)
	if node.site != 0 {
		return node.site
	}
	contexts.symbolise(c, &r.access.Stack)
	frame, user := r.access.Ends()
	if node.name.String() == "" && user.Line != 0 {
		frame = user
	}
	key := frame.Key(node.name)
	if node.site = uint32(r.sites.Get(key)); node.site == 0 {
		r.count++
		node.site = r.count
		r.sites.Put(&r.arena, key, uintptr(r.count))
		r.encoder.Site(r.count, frame.Function.String(), frame.File.String(), uint32(frame.Line), node.name.String())
	}
	return node.site
}

func (r *traceRecorder) recordAccess(thread fasttrack.Thread, e *entry, c fasttrack.Context) {
	r.encoder.Access(uint64(thread), e.a, uint64(e.wide), e.small, r.site(c))
	r.flushIfFull()
}

// recordEdge records an Acquire or a Merge, of which one entry may make several.
func (r *traceRecorder) recordEdge(kind uint8, thread fasttrack.Thread, addr uint64) {
	if !r.enabled {
		return
	} else if kind == protocol.Acquire {
		r.encoder.Acquire(uint64(thread), addr)
	} else {
		r.encoder.Merge(uint64(thread), addr)
	}
	r.flushIfFull()
}

func (r *traceRecorder) recordOrdered(e *entry) {
	switch thread, operand := e.b, e.c; e.kind {
	case protocol.Release:
		r.encoder.Release(thread, operand)
	case protocol.Exchange:
		r.encoder.Exchange(thread, operand)
	case protocol.Lock:
		r.encoder.Lock(thread, operand)
	case protocol.Unlock:
		r.encoder.Unlock(thread, operand)
	case entryFork:
		r.encoder.Fork(thread, operand)
	case entryEnd:
		r.encoder.End(thread)
	case entryAcquireAll:
		r.encoder.AcquireAll(thread)
	case entryFree:
		r.encoder.Free(e.c, e.b)
	}
	r.flushIfFull()
}
