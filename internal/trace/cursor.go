package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sort"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
)

// A block is the least that can be decoded alone.
type block struct {
	at, end      int64  // in the file
	first        uint64 // the index of the first event
	runIndex     uint64
	events       int
	startsWindow bool
}

// readTable returns c's blocks, reusing the slice.
func (t *Trace) readTable(c chunk, blocks []block) ([]block, error) {
	table, err := t.read(nil, c.table, c.blocks*encode.BlockEntrySize)
	if err != nil {
		return nil, err
	}
	blocks = blocks[:0]
	at, first := c.body(), c.first
	for ; len(table) > 0; table = table[encode.BlockEntrySize:] {
		b := block{
			at:           at,
			end:          at + int64(binary.LittleEndian.Uint32(table)),
			first:        first,
			events:       int(binary.LittleEndian.Uint16(table[4:])),
			startsWindow: binary.LittleEndian.Uint16(table[6:])&encode.StartsWindow != 0,
			runIndex:     binary.LittleEndian.Uint64(table[8:]),
		}
		if b.events == 0 || b.events > encode.MaxBlockEvents {
			return nil, t.damaged(c.table, fmt.Errorf("a block cannot hold %d events", b.events))
		}
		at, first = b.end, first+uint64(b.events)
		blocks = append(blocks, b)
	}
	if at != c.body()+int64(c.bytes) || first != c.first+uint64(c.events) {
		return nil, t.damaged(c.table, errors.New("the table of blocks disagrees with the chunk's header"))
	}
	return blocks, nil
}

// A Batch is some consecutive events, all of one window.
type Batch struct {
	Events       []detector.Event // valid until the cursor's next Read
	StartsWindow bool             // the first event follows a gap, so it must not be compared with earlier ones
	RunIndex     uint64           // the first event's index in the run that was recorded
}

// A Cursor reads a trace at any place, touching only the blocks that it is asked for.
type Cursor struct {
	trace  *Trace
	blocks []block // of one chunk
	data   []byte  // some of those blocks
	dataAt int64
	block  block // the one in events
	events [encode.MaxBlockEvents]detector.Event
}

// Cursor returns a new cursor.
func (t *Trace) Cursor() *Cursor { return &Cursor{trace: t} }

func (b *block) holds(index uint64) bool { return index-b.first < uint64(b.events) }

// Read returns at least the first of the events in [from, to), of which the trace must have at least the first.
func (c *Cursor) Read(from, to uint64) (Batch, error) {
	if !c.block.holds(from) {
		if err := c.load(from, to); err != nil {
			return Batch{}, err
		}
	}
	b := &c.block
	skip := from - b.first
	return Batch{c.events[skip:min(to-b.first, uint64(b.events))], b.startsWindow && skip == 0, b.runIndex + skip}, nil
}

// find returns the place in c.blocks of the last block that starts at or before index, or -1.
func (c *Cursor) find(index uint64) int {
	return sort.Search(len(c.blocks), func(i int) bool { return c.blocks[i].first > index }) - 1
}

// load decodes the block that holds from, and reads ahead in its chunk as far as to.
func (c *Cursor) load(from, to uint64) (err error) {
	t := c.trace
	c.block = block{}
	i := c.find(from)
	if i < 0 || !c.blocks[i].holds(from) {
		next := sort.Search(len(t.chunks), func(i int) bool { return t.chunks[i].first > from })
		if c.blocks, err = t.readTable(t.chunks[next-1], c.blocks); err != nil {
			return err
		}
		if last := c.find(t.cut.first); t.cut.events > 0 && last >= 0 && c.blocks[last].at == t.cut.at {
			c.blocks[last] = t.cut
		}
		i = c.find(from)
	}
	b := c.blocks[i]
	if b.at < c.dataAt || b.end > c.dataAt+int64(len(c.data)) {
		end := c.blocks[c.find(min(to, t.Events)-1)].end
		if c.data, err = t.read(c.data, b.at, int(end-b.at)); err != nil {
			return err
		}
		c.dataAt = b.at
	}
	_, used, err := decode(c.events[:b.events], c.data[b.at-c.dataAt:b.end-c.dataAt])
	if err == nil && int64(used) < b.end-b.at && b != t.cut {
		err = errors.New("a block has bytes after its last event")
	}
	if err != nil {
		return t.damaged(b.at+int64(used), err)
	}
	c.block = b
	return nil
}
