// Package textfile reads the files that people write for the detector, in any common encoding and with any line ends.
//
// It is linked into Go's runtime, and so imports nothing.
package textfile

// Decode returns the text of a file in UTF-8, UTF-16 or UTF-32.
func Decode(data []byte) string {
	if len(data) < 2 {
		return string(data)
	}
	if len(data) >= 4 && (data[0]|data[1] == 0 || data[2]|data[3] == 0) {
		return decode32(data, data[0]|data[1] != 0)
	}
	little, big := data[0] == 0xff && data[1] == 0xfe || data[1] == 0, data[0] == 0xfe && data[1] == 0xff || data[0] == 0
	if !little && !big {
		return string(data)
	}
	var runes []rune
	for ; len(data) >= 2; data = data[2:] {
		r := rune(data[0])<<8 | rune(data[1])
		if little {
			r = rune(data[1])<<8 | rune(data[0])
		}
		if last := len(runes) - 1; r>>10 == 0xdc00>>10 && last >= 0 && runes[last]>>10 == 0xd800>>10 {
			runes[last] = 0x10000 + runes[last]&0x3ff<<10 + r&0x3ff
		} else {
			runes = append(runes, r)
		}
	}
	return string(runes)
}

func decode32(data []byte, little bool) string {
	var runes []rune
	for ; len(data) >= 4; data = data[4:] {
		if little {
			runes = append(runes, rune(data[2])<<16|rune(data[1])<<8|rune(data[0]))
		} else {
			runes = append(runes, rune(data[1])<<16|rune(data[2])<<8|rune(data[3]))
		}
	}
	return string(runes)
}

// CutLine returns the first line of text, without its end.
func CutLine(text string) (line, rest string) {
	for i := range len(text) {
		switch {
		case text[i] == '\r' && i+1 < len(text) && text[i+1] == '\n':
			return text[:i], text[i+2:]
		case text[i] == '\r', text[i] == '\n':
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

// StripComment removes a # that starts a word, and all after it.
func StripComment(line string) string {
	line = Trim(line)
	for i := range len(line) {
		if line[i] == '#' && (i == 0 || line[i-1] <= ' ') {
			return line[:i]
		}
	}
	return line
}

// Trim removes white space, no-break spaces and byte-order marks from both ends.
func Trim(s string) string {
	start, end := len(s), len(s)
	inside := false
	for i, r := range s {
		blank := r <= ' ' || r == 0xa0 || r == 0xfeff
		if !blank {
			start, end = min(start, i), len(s)
		} else if inside {
			end = i
		}
		inside = !blank
	}
	return s[start:end]
}
