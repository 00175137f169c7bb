package suppress

import (
	"encoding/binary"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func inUTF16(order binary.AppendByteOrder, text string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func inUTF32(order binary.AppendByteOrder, text string) (data []byte) {
	for _, r := range text {
		data = order.AppendUint32(data, uint32(r))
	}
	return data
}

func TestFileAsPeopleSaveIt(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.supp")
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	want := []Entry{
		{Text: "race:example.com/shop/metrics.*", Pattern: "example.com/shop/metrics.*"},
		{Text: "race_top:^main.größe$", Pattern: "^main.größe$", Kind: Top},
	}
	for name, data := range map[string][]byte{
		"plain":            data,
		"BOM":              []byte("\ufeff" + text),
		"CRLF":             []byte(strings.ReplaceAll(text, "\n", "\r\n")),
		"CR":               []byte(strings.ReplaceAll(text, "\n", "\r")),
		"spaces":           []byte(strings.ReplaceAll(text, "\n", " \u00a0\n\t")),
		"UTF-16LE":         inUTF16(binary.LittleEndian, "\ufeff"+text),
		"UTF-16BE":         inUTF16(binary.BigEndian, "\ufeff"+text),
		"UTF-32LE":         inUTF32(binary.LittleEndian, "\ufeff"+text),
		"UTF-32BE, no BOM": inUTF32(binary.BigEndian, text),
		"UTF-16LE, no BOM": inUTF16(binary.LittleEndian, text),
	} {
		if got, problems := Parse(data); !slices.Equal(got, want) || problems != nil {
			t.Errorf("%s: got %+v and %v", name, got, problems)
		}
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	entries, got := Parse([]byte("main.f\r\nrace:\r\nrace:ok\r\nrase:x\nfingerprint:65a7"))
	if want := []Problem{{1, "main.f"}, {2, "race:"}, {4, "rase:x"}, {5, "fingerprint:65a7"}}; !slices.Equal(got, want) || len(entries) != 1 {
		t.Errorf("got %v and %v", entries, got)
	}
}
