package trace

import (
	"io"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
)

// A Writer writes a binary trace from an ordinary program. It keeps its first error for Close.
type Writer struct {
	out     io.Writer
	err     error
	encoder encode.Encoder
}

// NewWriter returns a Writer to out.
func NewWriter(out io.Writer) *Writer { return &Writer{out: out} }

// Site names a context.
func (w *Writer) Site(c detector.Context, s Site) {
	w.makeRoom()
	w.encoder.Site(uint32(c), s.Function, s.File, s.Line, s.Expression)
}

// Window starts a window at an index of the run.
func (w *Writer) Window(index uint64) {
	w.makeRoom()
	w.encoder.Window(index)
}

// Event adds an event.
func (w *Writer) Event(e detector.Event) {
	w.makeRoom()
	switch t := uint64(e.Thread); e.Op {
	case detector.OpAccess:
		w.encoder.Access(t, e.Addr, e.Size, uint8(e.Kind), uint32(e.Context))
	case detector.OpAcquire:
		w.encoder.Acquire(t, e.Addr)
	case detector.OpRelease:
		w.encoder.Release(t, e.Addr)
	case detector.OpMerge:
		w.encoder.Merge(t, e.Addr)
	case detector.OpExchange:
		w.encoder.Exchange(t, e.Addr)
	case detector.OpLock:
		w.encoder.Lock(t, e.Addr)
	case detector.OpUnlock:
		w.encoder.Unlock(t, e.Addr)
	case detector.OpFork:
		w.encoder.Fork(t, e.Addr)
	case detector.OpJoin:
		w.encoder.Join(t, e.Addr)
	case detector.OpEnd:
		w.encoder.End(t)
	case detector.OpAcquireAll:
		w.encoder.AcquireAll(t)
	case detector.OpFree:
		w.encoder.Free(e.Addr, e.Size)
	}
}

func (w *Writer) makeRoom() {
	if w.encoder.Full() {
		w.Flush()
	}
}

// Flush ends the current chunk.
func (w *Writer) Flush() {
	if data := w.encoder.Flush(); w.err == nil {
		_, w.err = w.out.Write(data)
	}
}

// Close ends the trace of a run that had so many events.
func (w *Writer) Close(runEvents uint64) error {
	w.encoder.Finish(runEvents)
	w.Flush()
	return w.err
}
