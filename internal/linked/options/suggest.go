package options

// suggest returns the end of a message that names the word in list, which has ", " between
// its words, that was most likely meant. If none is close it returns "".
func suggest(typed, list string) string {
	best, least := "", len(typed)/3+2
	for start, end := 0, 0; start < len(list) && len(typed) < maxWord; start = end + len(", ") {
		for end = start; end < len(list) && list[end] != ','; {
			end++
		}
		if d := distance(typed, list[start:end]); d < least && d < len(typed) {
			best, least = list[start:end], d
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}

const maxWord = 32

// distance counts the insertions, deletions, changes and swaps of neighbours that turn a into b. Case does not count.
func distance(a, b string) int {
	var d [maxWord][maxWord]uint8
	same := func(i, j int) bool { return a[i-1]|0x20 == b[j-1]|0x20 }
	for i := range len(a) + 1 {
		for j := range len(b) + 1 {
			switch {
			case i == 0 || j == 0:
				d[i][j] = uint8(i + j)
			case same(i, j):
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && same(i, j-1) && same(i-1, j):
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return int(d[len(a)][len(b)])
}
