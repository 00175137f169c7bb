package offheap

import "unsafe"

// A Table maps integers to nonzero values, by open addressing. The zero value is empty.
type Table struct {
	slots Array[tableSlot] // a power of two of them, at most half in use
	shift uint8            // 64 - log2(len(slots))
	count int
}

type tableSlot struct {
	key   uint64
	value uintptr // 0 in an empty slot
}

const (
	spread     = 0x9e3779b97f4a7c15
	roomySlots = 4 << 10 // a smaller table is kept nearly empty, so that Peek rarely misses
)

func (t *Table) home(key uint64) int { return int(key * spread >> (t.shift & 63)) }

// Peek returns key's value if that is in the first slot tried, as it mostly is, or else 0. Unlike Get, it is inlined.
func (t *Table) Peek(key uint64) uintptr {
	if t.count > 0 {
		if s := At[tableSlot](t.slots.addr + uintptr(key*spread>>(t.shift&63))*unsafe.Sizeof(tableSlot{})); s.key == key {
			return s.value
		}
	}
	return 0
}

// Get returns key's value, or 0.
func (t *Table) Get(key uint64) uintptr {
	if t.count == 0 {
		return 0
	}
	for i := t.home(key); ; i = (i + 1) & (t.slots.Len() - 1) {
		if s := t.slots.At(i); s.key == key || s.value == 0 {
			return s.value
		}
	}
}

// Put adds a key that is not in the table.
func (t *Table) Put(a *Arena, key uint64, value uintptr) {
	if n := t.slots.Len(); 2*t.count >= n || 8*t.count >= n && n < roomySlots {
		t.grow(a)
	}
	slots := t.slots.All()
	i := t.home(key)
	for slots[i].value != 0 {
		i = (i + 1) & (len(slots) - 1)
	}
	slots[i] = tableSlot{key, value}
	t.count++
}

func (t *Table) grow(a *Arena) {
	old, shift := t.slots, t.shift-1
	if old.Len() == 0 {
		shift = 64 - 6
	}
	*t = Table{shift: shift}
	t.slots.Resize(a, 1<<(64-shift))
	for _, s := range old.All() {
		if s.value != 0 {
			t.Put(a, s.key, s.value)
		}
	}
	old.Free(a)
}

// Delete removes a key that is in the table.
func (t *Table) Delete(key uint64) {
	slots := t.slots.All()
	mask := len(slots) - 1
	hole := t.home(key)
	for slots[hole].key != key {
		hole = (hole + 1) & mask
	}
	// Pull back each later entry that the hole would cut off from its home.
	for i := (hole + 1) & mask; slots[i].value != 0; i = (i + 1) & mask {
		if (i-t.home(slots[i].key))&mask >= (i-hole)&mask {
			slots[hole], hole = slots[i], i
		}
	}
	slots[hole] = tableSlot{}
	t.count--
}
