package logscan

import (
	"cmp"
	"slices"
)

// groupBy splits items by their keys. The groups, and the items in each, keep their order.
func groupBy[T any](items []T, key func(T) string) (groups [][]T) {
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		i, ok := index[k]
		if !ok {
			i, index[k], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}

// orders returns the orders in which one stream's lines may have been written, the likeliest first. An export may
// put the newest first, and times are often too coarse to tell, so the caller takes the one that reads best.
func orders[T any](items []T, originOf func(T) *origin) [][]T {
	reversed := slices.Clone(items)
	slices.Reverse(reversed)
	byTime := func(a, b T) int {
		x, y := originOf(a), originOf(b)
		return cmp.Or(cmp.Compare(x.stamp.Order, y.stamp.Order), cmp.Compare(x.sequence, y.sequence))
	}
	if slices.IsSortedFunc(items, byTime) {
		return [][]T{items, reversed}
	}
	return [][]T{slices.SortedStableFunc(slices.Values(items), byTime), slices.SortedStableFunc(slices.Values(reversed), byTime), items, reversed}
}
