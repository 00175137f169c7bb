package options

// The limits of a list keep every record short.
const mostItems, longestList = 8, 512

// An Item is one of a list: a key, and perhaps a value after =.
type Item struct{ Key, Value string }

// Items splits a list at its commas.
func Items(list string) (items []Item) {
	for list != "" {
		var item Item
		item.Key, list = cut(list, ',')
		item.Key, item.Value = cut(item.Key, '=')
		items = append(items, item)
	}
	return items
}

func cut(text string, at byte) (before, after string) {
	for i := range len(text) {
		if text[i] == at {
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

// isList reports whether a list is within the limits, and has values or lacks them.
func isList(list string, values bool) bool {
	items := Items(list)
	if len(items) > mostItems || len(list) > longestList {
		return false
	}
	for i, item := range items {
		if item.Key == "" || item.Key[0] <= ' ' || (item.Value != "") != values {
			return false
		}
		for _, earlier := range items[:i] {
			if earlier.Key == item.Key {
				return false
			}
		}
	}
	return true
}
