package detector

const (
	wordSize = 8
	pageSize = 512
)

// An addrMap holds a value for some addresses, and can forget a range of them. The zero value is empty.
type addrMap[T any] struct {
	values map[uint64]*T
	pages  map[uint64][]uint64 // the keys of values, by address / pageSize
}

// addrMapOverhead is about the bytes that an entry takes besides its value.
const addrMapOverhead = 48

// at returns addr's value, which is zero at first.
func (m *addrMap[T]) at(addr uint64) *T {
	v := m.values[addr]
	if v == nil {
		if m.values == nil {
			m.values, m.pages = map[uint64]*T{}, map[uint64][]uint64{}
		}
		v = new(T)
		m.values[addr] = v
		m.pages[addr/pageSize] = append(m.pages[addr/pageSize], addr)
	}
	return v
}

// prune shows drop the entries in [addr, end), and removes those for which it returns true.
func (m *addrMap[T]) prune(addr, end uint64, drop func(addr uint64, v *T) bool) {
	visit := func(page uint64, keys []uint64) {
		kept := keys[:0]
		for _, key := range keys {
			if addr <= key && key < end && drop(key, m.values[key]) {
				delete(m.values, key)
			} else {
				kept = append(kept, key)
			}
		}
		if len(kept) == 0 {
			delete(m.pages, page)
		} else {
			m.pages[page] = kept
		}
	}
	first, last := addr/pageSize, (end-1)/pageSize
	if last-first < uint64(len(m.pages)) {
		for page := first; page <= last; page++ {
			visit(page, m.pages[page])
		}
		return
	}
	for page, keys := range m.pages {
		if first <= page && page <= last {
			visit(page, keys)
		}
	}
}
