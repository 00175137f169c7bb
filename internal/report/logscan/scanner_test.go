package logscan

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rpt/rpt/internal/report/schema"
)

const raceLine = `{"version":1,"type":"race","host":"web-1","fingerprint":"00000000000000ff",` +
	`"accesses":[{"kind":"write","expression":"s.hits"},{"kind":"read"}]}` + "\n"

func scan(t *testing.T, log string) (races []*schema.Race, stats Stats) {
	t.Helper()
	s := Scanner{Found: func(r schema.Record, _ Position) {
		if race, ok := r.(*schema.Race); ok {
			races = append(races, race)
		}
	}}
	if err := s.Scan("log", strings.NewReader(log)); err != nil {
		t.Fatal(err)
	}
	return races, s.Finish()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sample(name string) string { return string(must(os.ReadFile(filepath.Join("testdata", name)))) }

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(text)))
	w.Close()
	return b.String()
}

func quote(s string) string { return string(must(json.Marshal(s))) }

// eachLine rewrites every line of a log, giving each a later time than the last.
func eachLine(wrap func(line string, t time.Time) string) func(string) string {
	return func(log string) string {
		var b strings.Builder
		t := time.Date(2026, 3, 9, 23, 59, 58, 0, time.UTC)
		for line := range strings.Lines(log) {
			b.WriteString(wrap(line, t))
			t = t.Add(250 * time.Millisecond)
		}
		return b.String()
	}
}

func prefixed(format, layout string) func(string) string {
	return eachLine(func(line string, t time.Time) string { return fmt.Sprintf(format, t.Format(layout)) + line })
}

// docker splits lines as the json-file driver does, with other output between the pieces.
var docker = eachLine(func(line string, t time.Time) string {
	var log strings.Builder
	for piece := range slices.Chunk([]byte(line), 16<<10) {
		fmt.Fprintf(&log, `{"log":%s,"stream":"stderr","time":%q}`+"\n", quote(string(piece)), t.Format(time.RFC3339Nano))
		log.WriteString(`{"log":"served\n","stream":"stdout","time":"2026-03-09T23:59:58Z"}` + "\n")
	}
	return log.String()
})

func TestLogLayouts(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(log string) string { return must(unicode.UTF16(order, mark).NewEncoder().String(log)) }
	}
	log := raceLine + sample("go-run-race.txt") + strings.Replace(raceLine, "s.hits", strings.Repeat("x", 40<<10), 1)
	want, _ := scan(t, log)
	if len(want) != 5 {
		t.Fatalf("the plain log has %d races, want 5", len(want))
	}
	for _, c := range []struct {
		name  string
		wrap  func(string) string
		host  string // of the text reports
		timed bool
	}{
		{"gzip", gzipped, "", false},
		{"bom", func(log string) string { return byteOrderMark + log }, "", false},
		{"crlf", strings.NewReplacer("\n", "\r\n").Replace, "", false},
		{"no last newline", strings.TrimSpace, "", false},
		{"utf16le", utf16(unicode.LittleEndian, unicode.UseBOM), "", false},
		{"utf16be unmarked", utf16(unicode.BigEndian, unicode.IgnoreBOM), "", false},
		{"utf32", func(log string) string {
			return must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(log))
		}, "", false},
		{"no-break spaces", strings.NewReplacer("  ", "\u00a0\u00a0", ": ", ":\u00a0").Replace, "", false},
		{"colour", strings.NewReplacer("\n", "\x1b[0m\n\x1b[31m").Replace, "", false},
		{"other lines", strings.NewReplacer("\n", "\nlistening on host:80\n"+`{"log":"x","version":1,"type":"race"}`+"\n").Replace, "", false},
		{"kubectl", prefixed("[pod/shop-7d9/app] %s ", time.RFC3339Nano), "shop-7d9", true},
		{"journald", prefixed("%s node-3 shop[412]: ", time.Stamp), "node-3", false},
		{"journald iso", prefixed("%s node-3 shop[412]: ", "2006-01-02T15:04:05-0700"), "node-3", true},
		{"compose", prefixed("shop-1  | %s ", "2006/01/02 15:04:05"), "", false},
		{"docker", docker, "", true},
		{"cri", eachLine(func(line string, t time.Time) string {
			stamp, half := t.Format(time.RFC3339Nano), (len(line)-1)/2
			return stamp + " stderr P " + line[:half] + "\n" + stamp + " stdout F served\n" + stamp + " stderr F " + line[half:]
		}), "", true},
		{"journald json", eachLine(func(line string, t time.Time) string {
			return fmt.Sprintf(`{"__REALTIME_TIMESTAMP":"%d","_HOSTNAME":"node-3","_PID":"412","MESSAGE":%s}`+"\n", t.UnixMicro(), quote(strings.TrimSpace(line)))
		}), "node-3", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, stats := scan(t, c.wrap(log))
			if len(got) != len(want) || stats.Skipped() > 0 {
				t.Fatalf("got %d races, want %d; skipped %v", len(got), len(want), stats.Examples)
			}
			for i := range got {
				if got[i].Fingerprint != want[i].Fingerprint || !reflect.DeepEqual(got[i].Accesses, want[i].Accesses) {
					t.Errorf("race %d differs from the plain log's", i)
				}
			}
			if text := got[2]; text.Host != c.host || text.Time.IsZero() == c.timed {
				t.Errorf("the text report has host %q and time %v", text.Host, text.Time)
			}
		})
	}
}

func TestDamagedInput(t *testing.T) {
	long := strings.Replace(raceLine, "s.hits", strings.Repeat("x", MaxLine+1), 1)
	longest := strings.Replace(raceLine, "s.hits", strings.Repeat("x", MaxLine+1-len("> "+raceLine)+len("s.hits")), 1)
	zipped := gzipped(raceLine)
	type counts struct{ records, cutOff, tooLong, malformed int }
	for _, c := range []struct {
		name, log string
		want      counts
	}{
		{"empty", "", counts{}},
		{"respaced", `{"type": "race", "version": 1, "fingerprint": "00000000000000ff", "accesses": [{}, {}]}`, counts{records: 1}},
		{"cut at the end", raceLine + raceLine[:50], counts{records: 1, cutOff: 1}},
		{"cut and then appended to", raceLine[:50] + raceLine, counts{records: 1, cutOff: 1}},
		{"cut Docker record", docker(raceLine)[:50] + "\n" + docker(raceLine), counts{records: 1, cutOff: 1}},
		{"cut gzip", zipped[:len(zipped)-4], counts{records: 1, cutOff: 1}},
		{"cut text", ourText[:100] + "\n" + ourText + ourText[:100], counts{records: 1, cutOff: 2}},
		{"endless text", ourText[:100] + "\n" + strings.Repeat("f()\n", maxTextLines) + ourText[100:], counts{cutOff: 2}},
		{"longest line", "> " + longest, counts{records: 1}},
		{"long line", long + raceLine, counts{records: 1, tooLong: 1}},
		{"long line in pieces", docker(long + raceLine), counts{records: 1, tooLong: 1}},
		{"malformed", strings.Replace(raceLine, "00ff", "", 1), counts{malformed: 1}},
	} {
		_, s := scan(t, c.log)
		if got := (counts{s.Records, s.CutOff, s.TooLong, s.Malformed}); got != c.want || len(s.Examples) != s.Skipped() {
			t.Errorf("%s: got %+v with examples %v, want %+v", c.name, got, s.Examples, c.want)
		}
	}
}

func TestLongLineIsNotBuffered(t *testing.T) {
	log := strings.Repeat("x", 8*MaxLine)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, stats := scan(t, log)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 5*MaxLine || stats.TooLong != 1 {
		t.Errorf("allocated %d bytes and counted %d long lines", used, stats.TooLong)
	}
}

func TestUnreadableInput(t *testing.T) {
	zipped := gzipped(raceLine)
	for log, want := range map[string]string{
		"\x28\xb5\x2f\xfd....":                        "log: cannot read zstd",
		"\x1f\x8b not gzip at all":                    "log: damaged gzip",
		zipped[:len(zipped)-8] + "00000000":           "invalid checksum",
		"\n" + strings.Replace(raceLine, "1", "2", 1): "log:2: unknown record version 2",
	} {
		s := Scanner{Found: func(schema.Record, Position) {}}
		if err := s.Scan("log", strings.NewReader(log)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}

func TestFolder(t *testing.T) {
	dir := t.TempDir()
	for _, err := range []error{
		os.Mkdir(filepath.Join(dir, "old"), 0o777),
		os.WriteFile(filepath.Join(dir, "a.log"), []byte(raceLine), 0o666),
		os.WriteFile(filepath.Join(dir, "old", "a.log.1"), []byte(gzipped(raceLine)), 0o666),
		os.Symlink("a.log", filepath.Join(dir, "current")),
		os.Symlink("gone", filepath.Join(dir, "dangling")),
		os.Symlink("..", filepath.Join(dir, "old", "loop")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	s := Scanner{Found: func(schema.Record, Position) {}}
	if err := s.ScanPath(dir); err != nil || s.Stats.Files != 2 || s.Stats.Records != 2 {
		t.Errorf("got %+v, %v; want 2 records in 2 files", s.Stats, err)
	}
}
