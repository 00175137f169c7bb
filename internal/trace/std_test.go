package trace

import (
	"bytes"
	"compress/gzip"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rpt/rpt/detector"
)

// loadPiped loads data as from standard input.
func loadPiped(t testing.TB, data string) (*Trace, error) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	go func() {
		_, _ = w.WriteString(data) // Load may stop reading early
		w.Close()
	}()
	trace, err := Load("x", r, nil)
	if err == nil {
		t.Cleanup(func() { trace.Close() })
	}
	return trace, err
}

func mustLoad(t *testing.T, data string) (*Trace, []detector.Event) {
	t.Helper()
	trace, err := loadPiped(t, data)
	if err != nil {
		t.Fatal(err)
	}
	events, _, err := readAll(trace)
	if err != nil {
		t.Fatal(err)
	}
	return trace, events
}

func sample(t testing.TB, name string) string {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func zipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text)) // a Buffer does not fail
	w.Close()
	return out.String()
}

func TestTextIsUnderstood(t *testing.T) {
	trace, events := mustLoad(t, sample(t, "account.std"))
	if want := (Summary{Events: 19, Threads: 3, Locks: 2, RunEvents: 19}); trace.Summary != want {
		t.Errorf("summary %+v, want %+v", trace.Summary, want)
	}
	if fork, lock := events[1], events[3]; fork.Op != detector.OpFork || fork.Addr != uint64(lock.Thread) {
		t.Errorf("%+v does not start the thread of %+v", fork, lock)
	}
	for i, want := range map[int]string{6: "T1 balance 24", 14: "T2 hits Café.java:30"} {
		e := events[i]
		if got := trace.Thread(e.Thread) + " " + trace.Variable(e.Addr) + " " + trace.Site(e.Context).Location(); got != want {
			t.Errorf("event %d is %q, want %q", i, got, want)
		}
	}
}

func TestLocksHeldAtOnce(t *testing.T) {
	for text, want := range map[string]uint64{
		"1|acq(a)| 1|acq(a)| 1|rel(a)| 1|acq(b)|":           2,
		"1|acq(a)| 1|acq(a)| 1|rel(a)| 1|rel(a)| 1|acq(b)|": 1,
		"1|acq(a)| 2|acq(a)| 2|rel(a)| 1|rel(a)| 1|acq(b)|": 1,
		"1|acq(a)| 2|rel(b)| 2|rel(a)| 2|acq(b)|":           2,
	} {
		if trace, _ := mustLoad(t, strings.ReplaceAll(text, " ", "\n")); trace.Locks != want {
			t.Errorf("%s: h = %d, want %d", text, trace.Locks, want)
		}
	}
}

func TestTextAsEditorsSaveIt(t *testing.T) {
	text := sample(t, "account.std")
	_, want := mustLoad(t, text)
	in := func(e encoding.Encoding) string {
		encoded, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	for name, variant := range map[string]string{
		"byte-order mark":    "\ufeff" + text,
		"CRLF and Ctrl-Z":    strings.ReplaceAll(text, "\n", "\r\n") + "\x1a",
		"CR":                 strings.ReplaceAll(text, "\n", "\r"),
		"no last newline":    strings.TrimSpace(text),
		"blanks and remarks": "# a remark\n" + strings.NewReplacer("\n", " \t\n\n ", "|", "\u00a0| ", "(", " ( ").Replace(text),
		"capitals":           strings.NewReplacer("|w", "|W", "acq", "ACQ").Replace(text),
		"UTF-16LE":           in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE, unmarked": in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32LE":           in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"gzip":               zipped(text),
	} {
		trace, got := mustLoad(t, variant)
		if !slices.Equal(got, want) || trace.Site(got[14].Context).File != "Café.java:30" {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestCodePageIsNotGuessed(t *testing.T) {
	trace, events := mustLoad(t, "T0|w(caf\xe9)|1\nT0|w(caf\xe8)|2\n")
	if a, b := trace.Variable(events[0].Addr), trace.Variable(events[1].Addr); a != `caf\xe9` || b != `caf\xe8` {
		t.Errorf("the variables are %s and %s", a, b)
	}
}

func TestBinaryFromPipeAndGzip(t *testing.T) {
	data := sample(t, "version1.rpt")
	z := zipped(data)
	for name, variant := range map[string]string{"plain": data, "gzip": z, "gzip without its trailer": z[:len(z)-8]} {
		if _, got := mustLoad(t, variant); !slices.Equal(got, sampleEvents) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestBadTextIsNamed(t *testing.T) {
	const first = "T0|w(x)|1\r\n\r\n"
	z := zipped(sample(t, "account.std"))
	for text, cause := range map[string]string{
		first + "T0|w(x)":     `x:3: want THREAD|OPERATION(TARGET)|LOCATION, got "T0|w(x)"`,
		first + "T0|w(x)|1|2": "x:3: want THREAD|",
		first + "T0|jump(x)|": `x:3: unknown operation "jump"`,
		first + "T0|w(x|1":    `x:3: "w(x" lacks its closing parenthesis`,
		first + "T0|fork()|1": "x:3: fork needs a target",
		first + "|w(x)|1":     "x:3: the thread is missing",

		first + "T" + strings.Repeat("9", 2000) + "|w(x)|1": "x:3: a name is over 1024 bytes",
		first + strings.Repeat("x", 1<<20):                  "x:3: the line is over",

		"\x7fELF\x02\x00": "x:1: this is neither text nor",
		"":                "x: the file has no events",
		z[:len(z)-20]:     "the compressed file is cut short",
		z[:5]:             "x: damaged gzip header",
	} {
		if _, err := loadPiped(t, text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40q: got error %v, want %q", text, err, cause)
		}
	}
}
