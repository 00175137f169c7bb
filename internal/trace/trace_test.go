package trace

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
)

// readAll returns a trace's events, and for each index that starts a window its index in the run.
func readAll(t *Trace) (events []detector.Event, windows map[uint64]uint64, err error) {
	windows = map[uint64]uint64{}
	for c := t.Cursor(); uint64(len(events)) < t.Events; {
		batch, err := c.Read(uint64(len(events)), detector.Never)
		if err != nil {
			return nil, nil, err
		}
		if batch.StartsWindow {
			windows[uint64(len(events))] = batch.RunIndex
		}
		events = append(events, batch.Events...)
	}
	return events, windows, nil
}

func mustRead(t *testing.T, data []byte) (*Trace, []detector.Event, map[uint64]uint64) {
	t.Helper()
	trace, err := New("x", bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	events, windows, err := readAll(trace)
	if err != nil {
		t.Fatal(err)
	}
	return trace, events, windows
}

// randomTrace has every operation, numbers of every width, windows, sites and early flushes.
func randomTrace(seed uint64, n, flushEvery int) (data []byte, events []detector.Event, windows map[uint64]uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	number := func(bits int) uint64 { return random.Uint64() >> (63 - random.IntN(bits)) }
	var out bytes.Buffer
	w, windows := NewWriter(&out), map[uint64]uint64{}
	for i := range uint64(n) {
		if random.IntN(flushEvery) == 0 {
			w.Site(detector.Context(i), Site{"f", "f.go", "x", uint32(i)})
			w.Flush()
		}
		if random.IntN(min(flushEvery, 3000)) == 0 {
			windows[i] = 10 * i
			w.Window(10 * i)
		}
		e := detector.Event{Op: detector.Op(random.IntN(int(detector.OpFree) + 1)), Thread: detector.Thread(number(64)), Addr: number(64)}
		switch e.Op {
		case detector.OpAccess:
			e.Addr, e.Size, e.Kind, e.Context = number(63), 1+number(31), detector.Kind(random.IntN(4)), detector.Context(number(26))
		case detector.OpFree:
			e.Thread, e.Addr, e.Size = 0, number(63), 1+number(31)
		case detector.OpEnd, detector.OpAcquireAll:
			e.Addr = 0
		}
		w.Event(e)
		events = append(events, e)
	}
	_ = w.Close(10 * uint64(n)) // a Buffer does not fail
	return out.Bytes(), events, windows
}

func TestRoundTrip(t *testing.T) {
	for _, flushEvery := range []int{1, 500, math.MaxInt32} {
		n := min(300_000, 200*min(flushEvery, 5000))
		data, want, wantWindows := randomTrace(1, n, flushEvery)
		trace, got, windows := mustRead(t, data)
		if !slices.Equal(got, want) || len(windows) != len(wantWindows) {
			t.Fatalf("flushing every %d: the events or windows differ", flushEvery)
		}
		for i, at := range wantWindows {
			if windows[i] != at {
				t.Fatalf("the window at event %d has index %d, want %d", i, windows[i], at)
			}
		}
		if s := trace.Summary; s.CutShort || s.RunEvents != 10*uint64(n) || s.Windows != uint64(len(windows)) {
			t.Errorf("summary %+v", s)
		}
	}
}

type countingReader struct {
	io.ReaderAt
	bytes int
}

func (r *countingReader) ReadAt(p []byte, at int64) (int, error) {
	r.bytes += len(p)
	return r.ReaderAt.ReadAt(p, at)
}

func TestSeekingReadsLittle(t *testing.T) {
	data, want, _ := randomTrace(2, 1_000_000, math.MaxInt32)
	file := &countingReader{ReaderAt: bytes.NewReader(data)}
	trace, err := New("x", file, int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	c := trace.Cursor()
	for _, from := range []uint64{999_999, 0, 654_321, 654_322, 1023, 300_000} {
		batch, err := c.Read(from, from+5)
		if n := uint64(len(batch.Events)); err != nil || n == 0 || n > 5 || !slices.Equal(batch.Events, want[from:from+n]) {
			t.Fatalf("at %d: got %v, error %v", from, batch.Events, err)
		}
	}
	if file.bytes > len(data)/50 {
		t.Errorf("read %d of %d bytes", file.bytes, len(data))
	}
}

func TestEveryCutIsReadable(t *testing.T) {
	data, want, _ := randomTrace(3, 200, 40)
	var before int
	for size := encode.FileHeaderSize; size < len(data); size++ {
		trace, got, windows := mustRead(t, data[:size])
		// One more byte completes one record at most, so nothing before the cut is lost.
		if n := len(got); !trace.CutShort || !slices.Equal(got, want[:n]) || n < before || n > before+1 || trace.Windows != uint64(len(windows)) {
			t.Fatalf("cut at byte %d: %d events after %d, summary %+v", size, n, before, trace.Summary)
		}
		before = len(got)
	}
	if before != len(want)-1 {
		t.Errorf("without the last byte there are %d events, want %d", before, len(want)-1)
	}
}

// The sample stands for files that users keep. Never write it again.
func TestVersion1Sample(t *testing.T) {
	data, err := os.ReadFile("testdata/version1.rpt")
	if err != nil {
		t.Fatal(err)
	}
	trace, got, windows := mustRead(t, data)
	if !slices.Equal(got, sampleEvents) {
		t.Errorf("events are %v", got)
	}
	if want := (Summary{Events: 15, Threads: 2, Locks: 1, Windows: 2, RunEvents: 9000}); trace.Summary != want || windows[13] != 5000 {
		t.Errorf("summary %+v and windows %v", trace.Summary, windows)
	}
	if want := (Site{"main.(*counter).inc", "counter.go", "c.n", 12}); trace.Site(1) != want || trace.Site(9).Location() != "site 9" {
		t.Errorf("sites are %+v and %+v", trace.Site(1), trace.Site(9))
	}
}

// The sample's second window starts at event 13. Only events 1 and 2 race.
var sampleEvents = []detector.Event{
	{Op: detector.OpFork, Thread: 1, Addr: 18},
	{Kind: detector.Write, Context: 1, Thread: 18, Addr: 0xc000012000, Size: 8},
	{Kind: detector.Read, Context: 2, Thread: 1, Addr: 0xc000012000, Size: 8},
	{Op: detector.OpLock, Thread: 1, Addr: 0x5a0040},
	{Kind: detector.Atomic | detector.Write, Context: 2, Thread: 1, Addr: 0x5a0100, Size: 4},
	{Op: detector.OpUnlock, Thread: 1, Addr: 0x5a0040},
	{Op: detector.OpRelease, Thread: 18, Addr: 0xc000014000},
	{Op: detector.OpMerge, Thread: 18, Addr: 0xc000014008},
	{Op: detector.OpExchange, Thread: 1, Addr: 0xc000014000},
	{Op: detector.OpAcquire, Thread: 1, Addr: 0xc000014008},
	{Op: detector.OpJoin, Thread: 1, Addr: 18},
	{Op: detector.OpEnd, Thread: 18},
	{Op: detector.OpFree, Addr: 0xc000014000, Size: 96},
	{Kind: detector.Write, Context: 1, Thread: 1 << 63, Addr: 0xc000012000, Size: 24},
	{Op: detector.OpAcquireAll, Thread: 1},
}

func TestHugeRangesAreRecordedSafely(t *testing.T) {
	var out bytes.Buffer
	w := NewWriter(&out)
	w.Event(detector.Event{Addr: 64, Size: 1 << 40})
	w.Event(detector.Event{Op: detector.OpFree, Addr: 64, Size: 1 << 40})
	w.Event(detector.Event{Addr: 64})
	w.Event(detector.Event{Addr: 64, Size: 1})
	w.Flush()
	_, got, windows := mustRead(t, append(out.Bytes(), make([]byte, 4096)...))
	if want := []detector.Event{{Addr: 64, Size: encode.MaxSize}, {Addr: 64, Size: 1}}; !slices.Equal(got, want) || windows[1] != 1 {
		t.Errorf("events %v and windows %v", got, windows)
	}
}

// forged returns a trace of one chunk with one block, whatever they hold.
func forged(sites string, events int, block string) []byte {
	le := binary.LittleEndian
	header := []byte(encode.ChunkMagic)
	for _, field := range []int{0, len(sites), 1, len(block), events, 0, 1, 0, 0, 0} {
		header = le.AppendUint32(header, uint32(field))
	}
	entry := le.AppendUint64(le.AppendUint32(le.AppendUint32(nil, uint32(len(block))), uint32(events)), 0)
	return slices.Concat([]byte(encode.Magic+"\x01\x00\x00\x00"), le.AppendUint32(header, encode.Checksum(header)), []byte(sites), entry, []byte(block))
}

func TestDamageIsNamed(t *testing.T) {
	const huge = "\xfe\xff\xff\xff\xff\xff\xff\x7f"
	good := forged("", 1, "\x00\x00\x00")
	changed := func(at int) []byte { return slices.Concat(good[:at], []byte{7}, good[at+1:]) }
	for cause, data := range map[string][]byte{
		"ends within its header":               good[:9],
		"copied as text":                       bytes.ReplaceAll(good, []byte("\r\n"), []byte("\n")),
		"format version 7":                     changed(8),
		"at byte 12: not a chunk's header":     changed(30),
		"disagrees with the chunk's header":    changed(60),
		"a second trace starts here":           slices.Concat(good, good),
		"cannot hold 0 bytes of sites and 900": forged("", 900_000_000, "\x00"),
		"a block cannot hold 2000 events":      forged("", 2000, strings.Repeat("\x0c", 2000)),
		"bytes does not fit":                   forged("\x01\x01"+huge, 1, "\x0c"),
		"at byte 60: site number":              forged(huge+"\x01\x00\x00\x00", 1, "\x0c"),
		"at byte 76: site number":              forged("", 1, "\x00\x00"+huge),
		"are no range of memory":               forged("", 1, "\x70\x00"+huge+"\x00"),
		"at 0xffffffffffffffff are no range":   forged("", 1, "\x00\x01\x00"),
		"more than 64 bits":                    forged("", 1, "\x04"+strings.Repeat("\xff", 11)),
		"at byte 77: unknown record 0x0f":      forged("", 2, "\x0c\x0f"),
		"runs past the end":                    forged("", 1, "\x00\x00"),
		"bytes after its last event":           forged("", 1, "\x0c\x0c"),
	} {
		trace, err := New("x", bytes.NewReader(data), int64(len(data)))
		if err == nil {
			_, _, err = readAll(trace)
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got error %v, want %q", err, cause)
		}
	}
}
