package detector

// An addrMap holds a value for some addresses, and can forget a range of them. The zero value is empty.
type addrMap[T any] struct {
	values map[uint64]*T
	pages  map[uint64][]uint64 // the keys of values, by address / pageSize
}

// addrMapOverhead is about the bytes that an entry takes besides its value.
const addrMapOverhead = 48

// entries counts those of both maps.
func (m *addrMap[T]) entries() int { return len(m.values) + len(m.pages) }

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
	forEachIn(m.pages, addr/pageSize, (end-1)/pageSize, func(page uint64, keys []uint64) {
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
	})
}

// forEachIn visits the entries of m with keys from first to last, by way of the range or the map, whichever is smaller.
func forEachIn[T any](m map[uint64]T, first, last uint64, visit func(key uint64, value T)) {
	if last-first < uint64(len(m)) {
		for key := first; key <= last; key++ {
			if value, ok := m[key]; ok {
				visit(key, value)
			}
		}
		return
	}
	for key, value := range m {
		if first <= key && key <= last {
			visit(key, value)
		}
	}
}
