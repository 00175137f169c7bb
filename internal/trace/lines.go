package trace

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const maxLine = 16 << 10

// lines returns a scanner of text in any Unicode encoding, with any line ends.
func lines(in *bufio.Reader) *bufio.Scanner {
	var text io.Reader = in
	if head, _ := in.Peek(4); len(head) == 4 {
		if e := wideEncoding([4]byte(head)); e != nil {
			text = e.NewDecoder().Reader(in)
		}
	}
	s := bufio.NewScanner(text)
	s.Buffer(make([]byte, maxLine), maxLine)
	s.Split(splitLine)
	return s
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or by the zeros around an ASCII letter.
func wideEncoding(b [4]byte) encoding.Encoding {
	switch {
	case b == [4]byte{}:
		return nil
	case b[0] == 0 && b[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case b[2] == 0 && b[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case b[0] == 0 || b[0] == 0xfe && b[1] == 0xff:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case b[1] == 0 || b[0] == 0xff && b[1] == 0xfe:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

// splitLine ends a line at LF, CRLF or CR.
func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, b := range data {
		switch {
		case b > '\r':
		case b == '\r' && i+1 == len(data) && !atEOF:
			return 0, nil, nil // an LF may follow
		case b == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case b == '\r', b == '\n':
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// trimLine removes spaces, and the marks that editors leave at a file's ends, which cat moves inside.
func trimLine(line []byte) []byte {
	return bytes.TrimSpace(bytes.TrimSuffix(bytes.TrimPrefix(line, []byte("\ufeff")), []byte("\x1a")))
}
