package logscan

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// unreadable lists formats that may hold records that we cannot see. Scanning them as text would find
// nothing, and hide their races behind the other files' results.
var unreadable = []struct{ magic, advice string }{
	{"\x28\xb5\x2f\xfd", "zstd data; pipe it through zstdcat"},
	{"\xfd7zXZ\x00", "xz data; pipe it through xzcat"},
	{"BZh91AY&SY", "bzip2 data; pipe it through bzcat"},
	{"PK\x03\x04", "a zip archive; unpack it first"},
	{"LPKSHHRH", "a binary journal; pipe it through journalctl --file"},
	{"\x04\x22\x4d\x18", "lz4 data; pipe it through lz4cat"},
	{"PAR1\x15", "a Parquet file; export it as JSON or CSV"},
	{"\x1f\x8b", "gzip data inside gzip; pipe it through zcat"},
}

// decode returns the text of r as UTF-8. It goes by content, not by name, to undo gzip, UTF-16 and UTF-32
// and to drop a byte-order mark.
func decode(r io.Reader) (io.Reader, error) {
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
	case len(head) >= 8 && head[0] != 0 && head[2:4] == "\x00\x00" && head[5:8] == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(in), nil
	case len(head) >= 8 && head[:2] == "\x00\x00" && head[3] != 0 && head[4:7] == "\x00\x00\x00":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder().Reader(in), nil
	case strings.HasPrefix(head, "\xff\xfe"), zero(1) && !zero(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case strings.HasPrefix(head, "\xfe\xff"), zero(0) && !zero(1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case strings.HasPrefix(head, byteOrderMark):
		_, err = in.Discard(len(byteOrderMark))
	}
	return in, err
}

// fromBase64 returns the log that text encodes, as queues carry it, or else text.
func fromBase64(text string) string {
	data, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return text
	}
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		if r, err := gzip.NewReader(bytes.NewReader(data)); err == nil {
			data, _ = io.ReadAll(io.LimitReader(r, MaxLine)) // what is cut off shows as such
		}
	}
	return string(data)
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
