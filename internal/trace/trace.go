// Package trace reads and writes trace files: those of package encode, and RAPID's STD text.
package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
)

// A Summary is what is known of a trace without reading its events.
type Summary struct {
	Events    uint64 // n
	Threads   uint64 // |T|
	Locks     uint64 // h
	Windows   uint64
	RunEvents uint64 // in the whole run, recorded or not; 0 if unknown
	CutShort  bool   // the run's end is missing
}

// Weight returns the paper's m.
func (s Summary) Weight() uint64 { return detector.Weight(s.Threads, s.Locks) }

// A Site is a place in the source. A text trace gives only File, which is its location as written.
type Site struct {
	Function, File, Expression string
	Line                       uint32
}

// Location returns the site's file and line.
func (s Site) Location() string {
	if s.Line == 0 {
		return s.File
	}
	return fmt.Sprint(s.File, ":", s.Line)
}

// A Trace is an open trace. Many cursors may read it at once.
type Trace struct {
	Name string
	Summary

	data   io.ReaderAt
	chunks []chunk // those that have events
	cut    block   // the readable part of the block in which the file ends, if any
	sites  map[detector.Context]Site
	text   *textNames // nil unless the trace was converted from text
	close  func() error
}

type chunk struct {
	table         int64  // its offset in the file
	first         uint64 // the index of the first event
	blocks, bytes int
	events        int // as the header has it
}

// Site returns the site of an access.
func (t *Trace) Site(c detector.Context) Site {
	if t.text != nil {
		return Site{File: t.text.location(c)}
	}
	if s, ok := t.sites[c]; ok {
		return s
	}
	return Site{File: fmt.Sprint("site ", c)}
}

// Variable returns the name of the memory at addr.
func (t *Trace) Variable(addr uint64) string {
	if t.text != nil {
		return t.text.variables.names[addr/variableSize]
	}
	return "0x" + strconv.FormatUint(addr, 16)
}

// Thread returns a thread's name.
func (t *Trace) Thread(id detector.Thread) string {
	if t.text != nil {
		return t.text.thread(id)
	}
	return fmt.Sprint("goroutine ", id)
}

// Close releases the trace's file.
func (t *Trace) Close() error {
	if t.close == nil {
		return nil
	}
	return t.close()
}

// New opens size bytes of a binary trace. It reads only the chunks' headers and sites.
func New(name string, data io.ReaderAt, size int64) (*Trace, error) {
	t := &Trace{Name: name, data: data, sites: map[detector.Context]Site{}}
	header, err := t.read(nil, 0, int(min(size, int64(encode.FileHeaderSize))))
	switch {
	case err != nil:
		return nil, err
	case len(header) < encode.FileHeaderSize:
		return nil, fmt.Errorf("%s: the file ends within its header", name)
	case string(header[:len(encode.Magic)]) != encode.Magic:
		return nil, fmt.Errorf("%s: the header is damaged; was the file copied as text?", name)
	}
	if v := binary.LittleEndian.Uint32(header[len(encode.Magic):]); v != encode.Version {
		return nil, fmt.Errorf("%s: the trace has format version %d, and this rptinstrument reads version %d", name, v, encode.Version)
	}
	t.CutShort = true
	for at := int64(len(header)); at < size; {
		if at, err = t.addChunk(at, size); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *Trace) damaged(at int64, cause error) error {
	return fmt.Errorf("%s: damaged at byte %d: %w", t.Name, at, cause)
}

// read returns n bytes at an offset, in buf if they fit.
func (t *Trace) read(buf []byte, at int64, n int) ([]byte, error) {
	if cap(buf) < n {
		buf = make([]byte, n)
	}
	if got, err := t.data.ReadAt(buf[:n], at); got < n {
		return nil, fmt.Errorf("%s: reading at byte %d: %w", t.Name, at, err)
	}
	return buf[:n], nil
}

// addChunk takes in the chunk at an offset, and returns the next one's.
func (t *Trace) addChunk(at, size int64) (int64, error) {
	t.CutShort = true
	if size-at < encode.ChunkHeaderSize {
		return size, nil
	}
	h, err := t.read(nil, at, encode.ChunkHeaderSize)
	if err != nil {
		return 0, err
	}
	field := func(at int) uint32 { return binary.LittleEndian.Uint32(h[at:]) }
	siteBytes, blocks, bytes, events := field(8), field(12), field(16), field(20)
	switch {
	case [encode.ChunkHeaderSize]byte(h) == [encode.ChunkHeaderSize]byte{}:
		return size, nil // after a power cut, a file can end in zeros
	case string(h[:len(encode.Magic)]) == encode.Magic:
		return 0, t.damaged(at, errors.New("a second trace starts here; give each process a file of its own"))
	case string(h[:4]) != encode.ChunkMagic || field(44) != encode.Checksum(h[:44]):
		return 0, t.damaged(at, errors.New("not a chunk's header"))
	case siteBytes > encode.MaxSiteBytes || blocks > encode.MaxBlocks || bytes > encode.MaxBlockBytes || events > bytes:
		return 0, t.damaged(at, fmt.Errorf("a chunk cannot hold %d bytes of sites and %d events in %d blocks of %d bytes", siteBytes, events, blocks, bytes))
	}
	t.Threads, t.Locks = max(t.Threads, uint64(field(28))), max(t.Locks, uint64(field(32)))

	at += encode.ChunkHeaderSize
	c := chunk{table: at + int64(siteBytes), first: t.Events, blocks: int(blocks), bytes: int(bytes), events: int(events)}
	if c.body() > size {
		return size, nil
	}
	if err := t.addSites(at, int(siteBytes)); err != nil {
		return 0, err
	}
	end := c.body() + int64(bytes)
	if end > size {
		return size, t.addCutChunk(c, size)
	}
	if events > 0 {
		t.chunks = append(t.chunks, c)
	}
	t.Events += uint64(events)
	t.Windows += uint64(field(24))
	if field(4)&encode.Finished != 0 {
		t.CutShort, t.RunEvents = false, binary.LittleEndian.Uint64(h[36:])
	}
	return end, nil
}

// body returns the offset of the chunk's first block.
func (c chunk) body() int64 { return c.table + int64(c.blocks*encode.BlockEntrySize) }

// addCutChunk counts the whole records of a chunk that the file's end cuts.
func (t *Trace) addCutChunk(c chunk, size int64) error {
	blocks, err := t.readTable(c, nil)
	if err != nil {
		return err
	}
	t.chunks = append(t.chunks, c)
	for i := range blocks {
		b := &blocks[i]
		cut := b.end > size
		if cut {
			data, err := t.read(nil, b.at, int(size-b.at))
			if err != nil {
				return err
			}
			if b.events, _, err = decode(make([]detector.Event, b.events), data); !errors.Is(err, errCutRecord) {
				return t.damaged(b.at, errors.New("the last block is not the start of a valid one"))
			}
			b.end = size
			t.cut = *b
		}
		t.Events += uint64(b.events)
		if b.startsWindow && b.events > 0 {
			t.Windows++
		}
		if cut {
			break
		}
	}
	return nil
}

func (t *Trace) addSites(at int64, n int) error {
	if n == 0 {
		return nil
	}
	data, err := t.read(nil, at, n)
	if err != nil {
		return err
	}
	for s := (scanner{data: data}); s.at < len(data); {
		start := at + int64(s.at)
		id, line := s.varint(), s.varint()
		site := Site{Line: uint32(line), Function: s.name(), File: s.name(), Expression: s.name()}
		if s.err != nil {
			return t.damaged(start, fmt.Errorf("in a site: %w", s.err))
		}
		if id >= encode.MaxSites {
			return t.damaged(start, fmt.Errorf("site number %d is too large", id))
		}
		t.sites[detector.Context(id)] = site
	}
	return nil
}
