package jsontree

import (
	"strconv"
	"strings"
	"unicode/utf16"
)

// Unescape undoes the backslash escapes of JSON and of Go. Any other backslash stays.
func Unescape(text string) string {
	if !strings.Contains(text, `\`) {
		return text
	}
	var b strings.Builder
	b.Grow(len(text))
	for {
		before, after, found := strings.Cut(text, `\`)
		if b.WriteString(before); !found {
			return b.String()
		}
		text = unescapeOne(&b, after)
	}
}

// unescapeOne writes the escape that follows a backslash, and returns the rest of text.
func unescapeOne(b *strings.Builder, text string) string {
	if i := strings.Index(`"\/'bfnrt`, text[:min(len(text), 1)]); i >= 0 && text != "" {
		b.WriteByte("\"\\/'\b\f\n\r\t"[i])
		return text[1:]
	}
	if n, ok := hexAfter(text, "x", 2); ok {
		b.WriteByte(byte(n))
		return text[3:]
	}
	r, ok := hexAfter(text, "u", 4)
	if !ok {
		b.WriteByte('\\')
		return text
	}
	text = text[5:]
	if low, ok := hexAfter(text, `\u`, 4); ok && utf16.DecodeRune(r, low) != '\uFFFD' {
		r, text = utf16.DecodeRune(r, low), text[6:]
	}
	b.WriteRune(r)
	return text
}

func hexAfter(text, prefix string, digits int) (rune, bool) {
	text, ok := strings.CutPrefix(text, prefix)
	if !ok || len(text) < digits {
		return 0, false
	}
	n, err := strconv.ParseUint(text[:digits], 16, 16)
	return rune(n), err == nil
}
