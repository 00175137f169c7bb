package merge

// recentKeys is how many of the latest keys a recent table is sure to hold.
const recentKeys = 100_000

// A recent table maps hashes to values and forgets those that have gone unused the longest, so that its
// size does not grow with the log's.
type recent[V any] struct{ young, old map[uint64]V }

func (r *recent[V]) get(key uint64) (V, bool) {
	if v, ok := r.young[key]; ok {
		return v, true
	}
	v, ok := r.old[key]
	return v, ok
}

// put stores v and reports whether key is new.
func (r *recent[V]) put(key uint64, v V) bool {
	_, known := r.get(key)
	if r.young == nil || len(r.young) >= recentKeys {
		r.young, r.old = map[uint64]V{}, r.young
	}
	r.young[key] = v
	return !known
}
