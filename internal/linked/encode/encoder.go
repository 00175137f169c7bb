package encode

const (
	maxVarint    = 10
	maxRecord    = 1 + 4*maxVarint
	maxSiteEntry = 5*maxVarint + 3*MaxName
	spareCalls   = 4 // that fit after Full has become true

	// Blocks are written in place. Flush builds the rest of the chunk just before them.
	blocksAt = FileHeaderSize + ChunkHeaderSize + MaxSiteBytes + MaxBlocks*BlockEntrySize
)

// An Encoder turns events into the bytes of a trace file. The zero value is ready for use.
// It takes over a megabyte, holds no pointers, and is not safe for concurrent use.
//
// Each method adds at most one record. When [Encoder.Full] is true, call [Encoder.Flush]
// before the fourth further call: there is no room for more.
type Encoder struct {
	out   [blocksAt + MaxBlockBytes]byte
	sites [MaxSiteBytes]byte
	table [MaxBlocks * BlockEntrySize]byte

	chunk  chunkState
	block  blockState
	census census

	total    uint64
	started  bool // the file's header is out
	finished bool
}

type chunkState struct {
	bytes, siteBytes, blocks, events, windows int
	finishes                                  bool
}

// Records hold differences from the block's earlier records, so a reader can start at any block.
type blockState struct {
	from, events                  int
	flags                         uint32
	index                         uint64 // in the run, of the first event
	thread, addr, object, context uint64
}

// Site names a number below [MaxSites]. Names are cut to their last [MaxName] bytes.
func (e *Encoder) Site(site uint32, function, file string, line uint32, expression string) {
	n := putVarint(e.sites[:], e.chunk.siteBytes, uint64(site))
	n = putVarint(e.sites[:], n, uint64(line))
	n = putName(e.sites[:], n, function)
	n = putName(e.sites[:], n, file)
	e.chunk.siteBytes = putName(e.sites[:], n, expression)
}

// Window says that the detector's state is reset, and that the next event has this index in the run.
func (e *Encoder) Window(index uint64) {
	e.seal()
	e.block.flags, e.block.index = StartsWindow, index
	e.census.restart()
}

// Access records an access. Bit 0 of kind is set for a write and bit 1 for an atomic, as in
// detector.Kind. An empty access is left out, and one of over [MaxSize] bytes is cut to that.
func (e *Encoder) Access(thread, addr, size uint64, kind uint8, site uint32) {
	if size == 0 {
		return
	}
	e.beginRange(kind&3, thread, addr, min(size, MaxSize))
	e.putDelta(&e.block.context, uint64(site))
}

// Free records that a range of memory is new memory from now on.
func (e *Encoder) Free(addr, size uint64) {
	switch {
	case size > MaxSize: // forgetting everything is as safe
		e.Window(e.block.index + uint64(e.block.events))
	case size > 0:
		e.beginRange(CodeFree, e.block.thread, addr, size)
	}
}

// Acquire records that thread takes in what addr holds.
func (e *Encoder) Acquire(thread, addr uint64) { e.edge(CodeAcquire, thread, addr) }

// Release records that thread replaces what addr holds.
func (e *Encoder) Release(thread, addr uint64) { e.edge(CodeRelease, thread, addr) }

// Merge records that thread adds to what addr holds.
func (e *Encoder) Merge(thread, addr uint64) { e.edge(CodeMerge, thread, addr) }

// Exchange records a Release and an Acquire of what addr held before.
func (e *Encoder) Exchange(thread, addr uint64) { e.edge(CodeExchange, thread, addr) }

// Lock records an Acquire that takes a mutex.
func (e *Encoder) Lock(thread, addr uint64) {
	e.edge(CodeLock, thread, addr)
	e.census.lock()
}

// Unlock records a Merge that gives up a mutex.
func (e *Encoder) Unlock(thread, addr uint64) {
	e.edge(CodeUnlock, thread, addr)
	e.census.unlock()
}

// Fork records that parent starts child.
func (e *Encoder) Fork(parent, child uint64) {
	e.begin(CodeFork, parent)
	e.putDelta(&parent, child)
	e.census.fork(child)
}

// Join records that thread has waited for all that other has done.
func (e *Encoder) Join(thread, other uint64) {
	e.begin(CodeJoin, thread)
	e.putDelta(&thread, other)
}

// End records a thread's last event.
func (e *Encoder) End(thread uint64) {
	e.begin(CodeEnd, thread)
	e.census.end(thread)
}

// AcquireAll records that thread has waited for all that any thread has done.
func (e *Encoder) AcquireAll(thread uint64) { e.begin(CodeAcquireAll, thread) }

// Finish records that the run has ended, after so many events, sampled or not. Flush afterwards.
func (e *Encoder) Finish(total uint64) {
	e.total, e.finished, e.chunk.finishes = total, true, true
}

// Full reports whether it is time to Flush.
func (e *Encoder) Full() bool {
	return e.chunk.bytes > MaxBlockBytes-spareCalls*maxRecord ||
		e.chunk.siteBytes > MaxSiteBytes-spareCalls*maxSiteEntry ||
		e.chunk.blocks >= MaxBlocks-spareCalls
}

// Flush returns the bytes to add to the file, which are valid until the next call of any method.
// It may be called at any time, and returns none if there is nothing new.
func (e *Encoder) Flush() []byte {
	e.seal()
	c, from := e.chunk, blocksAt
	e.chunk, e.block.from = chunkState{}, 0
	if c.blocks > 0 || c.siteBytes > 0 || c.finishes {
		from -= c.blocks * BlockEntrySize
		copy(e.out[from:], e.table[:c.blocks*BlockEntrySize])
		from -= c.siteBytes
		copy(e.out[from:], e.sites[:c.siteBytes])
		from -= ChunkHeaderSize
		e.putHeader(e.out[from:], c)
	}
	if !e.started {
		e.started = true
		from -= FileHeaderSize
		putFixed(e.out[from+copy(e.out[from:], Magic):], 4, Version)
	}
	return e.out[from : blocksAt+c.bytes]
}

func (e *Encoder) putHeader(b []byte, c chunkState) {
	var flags uint64
	if e.finished {
		flags = Finished
	}
	copy(b, ChunkMagic)
	putFixed(b[4:], 4, flags)
	putFixed(b[8:], 4, uint64(c.siteBytes))
	putFixed(b[12:], 4, uint64(c.blocks))
	putFixed(b[16:], 4, uint64(c.bytes))
	putFixed(b[20:], 4, uint64(c.events))
	putFixed(b[24:], 4, uint64(c.windows))
	putFixed(b[28:], 4, uint64(e.census.peakThreads))
	putFixed(b[32:], 4, uint64(e.census.peakLocks))
	putFixed(b[36:], 8, e.total)
	putFixed(b[44:], 4, uint64(Checksum(b[:44])))
}

// Checksum returns the FNV-1a hash of b, which ends a chunk's header.
func Checksum(b []byte) uint32 {
	sum := uint32(2166136261)
	for _, x := range b {
		sum = (sum ^ uint32(x)) * 16777619
	}
	return sum
}

// seal ends the current block, unless it is empty.
func (e *Encoder) seal() {
	b := e.block
	if b.events == 0 {
		return
	}
	entry := e.table[e.chunk.blocks*BlockEntrySize:]
	putFixed(entry, 4, uint64(e.chunk.bytes-b.from))
	putFixed(entry[4:], 2, uint64(b.events))
	putFixed(entry[6:], 2, uint64(b.flags))
	putFixed(entry[8:], 8, b.index)
	e.chunk.blocks++
	e.chunk.events += b.events
	e.chunk.windows += int(b.flags & StartsWindow)
	e.block = blockState{from: e.chunk.bytes, index: b.index + uint64(b.events)}
}

// begin starts a record.
func (e *Encoder) begin(tag uint8, thread uint64) {
	if e.block.events == MaxBlockEvents {
		e.seal()
	}
	e.block.events++
	if tag&CodeMask != CodeFree {
		e.census.see(thread)
	}
	at := blocksAt + e.chunk.bytes
	e.out[at] = tag
	e.chunk.bytes++
	if thread != e.block.thread {
		e.out[at] |= NewThread
		e.putDelta(&e.block.thread, thread)
	}
}

func (e *Encoder) beginRange(code uint8, thread, addr, size uint64) {
	var class uint8
	for class < SizeExplicit && size != 1<<class {
		class++
	}
	e.begin(code|class<<SizeShift, thread)
	e.putDelta(&e.block.addr, addr)
	if class == SizeExplicit {
		e.put(size)
	}
}

func (e *Encoder) edge(code uint8, thread, addr uint64) {
	e.begin(code, thread)
	e.putDelta(&e.block.object, addr)
}

func (e *Encoder) put(x uint64) { e.chunk.bytes = putVarint(e.out[blocksAt:], e.chunk.bytes, x) }

// putDelta writes how x differs from last, with the sign in bit 0, and makes it the last.
func (e *Encoder) putDelta(last *uint64, x uint64) {
	d := int64(x - *last)
	*last = x
	e.put(uint64(d<<1 ^ d>>63))
}

func putVarint(b []byte, at int, x uint64) int {
	for ; x >= 0x80; x >>= 7 {
		b[at] = byte(x) | 0x80
		at++
	}
	b[at] = byte(x)
	return at + 1
}

func putName(b []byte, at int, name string) int {
	name = name[max(len(name)-MaxName, 0):]
	at = putVarint(b, at, uint64(len(name)))
	return at + copy(b[at:], name)
}

func putFixed(b []byte, size int, x uint64) {
	for i := range size {
		b[i] = byte(x >> (8 * i))
	}
}
