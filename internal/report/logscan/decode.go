package logscan

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// unreadable lists formats that may hold records that we cannot see. Scanning them as text would find
// nothing, and hide their races behind the other files' results.
var unreadable = []struct{ magic, advice string }{
	{"\x28\xb5\x2f\xfd", "zstd data; pipe it through zstdcat"},
	{"\xfd7zXZ\x00", "xz data; pipe it through xzcat"},
	{"BZh91AY&SY", "bzip2 data; pipe it through bzcat"},
	{"PK\x03\x04", "a zip archive; unpack it first"},
	{"LPKSHHRH", "a binary journal; pipe it through journalctl --file"},
	{"\xff\xfe\x00\x00", "UTF-32 text; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "UTF-32 text; save it as UTF-8"},
	{"\x1f\x8b", "gzip data inside gzip; pipe it through zcat"},
}

// Decode returns the text of r as UTF-8. It goes by content, not by name, to undo gzip and UTF-16 and
// to drop a byte-order mark.
func Decode(r io.Reader) (io.Reader, error) {
	in, head, err := peek(r)
	if err == nil && strings.HasPrefix(head, "\x1f\x8b") {
		if r, err = gzip.NewReader(in); err == nil {
			in, head, err = peek(r)
		}
		if err != nil {
			err = fmt.Errorf("damaged gzip data: %w", err)
		}
	}
	if err != nil {
		return nil, err
	}
	for _, format := range unreadable {
		if strings.HasPrefix(head, format.magic) {
			return nil, errors.New("cannot read " + format.advice)
		}
	}
	// Without a mark, UTF-16 shows in the zero halves of its first characters.
	zero := func(i int) bool { return len(head) >= 4 && head[i] == 0 && head[i+2] == 0 }
	switch {
	case strings.HasPrefix(head, "\xff\xfe"), zero(1) && !zero(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case strings.HasPrefix(head, "\xfe\xff"), zero(0) && !zero(1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case strings.HasPrefix(head, byteOrderMark):
		_, err = in.Discard(len(byteOrderMark))
	}
	return in, err
}

const byteOrderMark = "\uFEFF"

// peek returns a reader for all of r, and r's first bytes.
func peek(r io.Reader) (*bufio.Reader, string, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(10)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return in, string(head), err
}
