package suppress

// A name is text in parts, which could not be joined without allocating.
type name [3]string

func (n *name) len() int { return len(n[0]) + len(n[1]) + len(n[2]) }

func (n *name) at(i int) byte {
	part := 0
	for ; i >= len(n[part]); part++ {
		i -= len(n[part])
	}
	return n[part][i]
}

func unanchored(pattern string) string {
	if hasPrefix(pattern, "^") {
		pattern = pattern[1:]
	}
	if pattern != "" && pattern[len(pattern)-1] == '$' {
		pattern = pattern[:len(pattern)-1]
	}
	return pattern
}

// occurs reports whether pattern occurs in text. ^ and $ tie it to the start and the end.
func occurs(pattern string, text name) bool {
	return matches(unanchored(pattern), text, pattern[0] != '^', pattern[len(pattern)-1] != '$')
}

// matches reports whether pattern is text, of which the start or the end may be left out.
// In a pattern, * is any text, and \* is a star.
func matches(pattern string, text name, anyStart, anyEnd bool) bool {
	// On a mismatch, the latest * takes one more byte.
	p, n, retryP, retryN := 0, 0, 0, 0
	for size := text.len(); ; {
		literal := p
		if hasPrefix(pattern[p:], `\*`) {
			literal++
		}
		switch {
		case p == len(pattern) && (anyEnd || n == size):
			return true
		case p < len(pattern) && pattern[p] == '*':
			p++
			anyStart, retryP, retryN = true, p, n
		case p < len(pattern) && n < size && pattern[literal] == text.at(n):
			p, n = literal+1, n+1
		case anyStart && retryN < size:
			retryN++
			p, n = retryP, retryN
		default:
			return false
		}
	}
}
