package logscan

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

func byFingerprint(races []*schema.Race) map[schema.Fingerprint][][]schema.Access {
	found := map[schema.Fingerprint][][]schema.Access{}
	for _, r := range races {
		found[r.Fingerprint] = append(found[r.Fingerprint], r.Accesses)
	}
	return found
}

func TestSampleExports(t *testing.T) {
	races, _ := scan(t, sample("exports/jq-pretty.json"))
	want := byFingerprint(races)
	for _, file := range must(os.ReadDir("testdata/exports")) {
		races, stats := scan(t, sample("exports/"+file.Name()))
		got := byFingerprint(races)
		if len(got) != 4 || stats.Skipped() > 0 || races[0].Layout != schema.GoText && !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v; skipped %v", file.Name(), got, stats.Examples)
		}
	}
}

// An event is one line that a log system has collected.
type event struct {
	n         int
	pod, text string
	time      time.Time
}

func (e event) stamp() string { return e.time.Format(time.RFC3339Nano) }
func (e event) id() string    { return fmt.Sprintf("%x", uint64(e.n+1)*0x9e3779b97f4a7c15) }

// collected interleaves the logs of pods, and adds lines of no interest.
func collected(logs map[string]string, step time.Duration) (events []event) {
	now := time.Date(2026, 3, 9, 23, 59, 58, 0, time.UTC)
	for i, more := 0, true; more; i++ {
		more = false
		for _, pod := range []string{"web-1", "web-2"} {
			if lines := strings.Split(logs[pod], "\n"); i < len(lines)-1 {
				events, more = append(events, event{len(events), pod, lines[i], now}), true
			}
			if now = now.Add(step); i%7 == 0 {
				events = append(events, event{len(events), "db", `served "/a,b" in handle() at main.go:3`, now})
			}
		}
	}
	return events
}

func rows(format func(event) string) func([]event) string {
	return func(events []event) string {
		var b strings.Builder
		for _, e := range events {
			b.WriteString(format(e) + "\n")
		}
		return b.String()
	}
}

func document(before, after string, indent bool, format func(event) string) func([]event) string {
	return func(events []event) string {
		text := before + strings.ReplaceAll(strings.TrimSpace(rows(format)(events)), "\n", ",") + after
		if indent {
			text = string(must(json.MarshalIndent(json.RawMessage(text), "", "\t")))
		}
		return text
	}
}

func table(comma rune, cells func(event) []string) func([]event) string {
	return func(events []event) string {
		var b strings.Builder
		w := csv.NewWriter(&b)
		w.Comma = comma
		for _, e := range events {
			_ = w.Write(cells(e)) // a Builder does not fail
		}
		w.Flush()
		return b.String()
	}
}

func elastic(e event) string {
	return fmt.Sprintf(`{"_id":%q,"_source":{"@timestamp":%q,"kubernetes":{"pod":{"name":%q}},"log":{"offset":%d},"message":%s,"event":{"original":%[5]s}}}`,
		e.id(), e.stamp(), e.pod, e.n, quote(e.text))
}

var exports = map[string]func([]event) string{
	"prefix": rows(func(e event) string { return e.stamp() + " [" + e.pod + "] " + e.text }),
	"prefix and suffix": rows(func(e event) string {
		return fmt.Sprintf("EVENTS\t%s\t%s\t%d", e.pod, e.text, e.time.UnixMilli())
	}),
	"labels":    rows(func(e event) string { return fmt.Sprintf(`%s {"pod":%q} %s`, e.stamp(), e.pod, e.text) }),
	"logfmt":    rows(func(e event) string { return fmt.Sprintf("ts=%s msg=%q pod=%s", e.stamp(), e.text, e.pod) }),
	"csv":       table(',', func(e event) []string { return []string{e.stamp(), e.text, e.pod} }),
	"semicolon": table(';', func(e event) []string { return []string{e.pod, e.time.Format("2006-01-02 15:04:05.000"), e.text} }),
	"JSON in csv": table(',', func(e event) []string {
		return []string{e.stamp(), fmt.Sprintf(`{"log":%s,"stream":%q}`, quote(e.text+"\n"), e.pod)}
	}),
	"elastic":          rows(elastic),
	"elastic response": document(`{"took":3,"hits":{"hits":[`, `]}}`, true, elastic),
	"one line":         document(`[`, `]`, false, elastic),
	"whole lines as log": rows(func(e event) string {
		return fmt.Sprintf(`{"log":%s,"stream":"stderr","time":%q,"container_name":%q}`, quote(e.text), e.stamp(), e.pod)
	}),
	"CRI in JSON": rows(func(e event) string {
		return fmt.Sprintf(`{"file":%q,"message":%s}`, e.pod, quote(e.stamp()+" stderr F "+e.text))
	}),
	"quoted twice": rows(func(e event) string { return `{"data":` + quote(elastic(e)) + `}` }),
	"escaped signs": rows(func(e event) string {
		return strings.NewReplacer("=", `\u003d`, "+", `\u002B`, "/", `\/`).Replace(elastic(e))
	}),
	"rows": document(`{"tables":[{"rows":[`, `]}]}`, true, func(e event) string {
		return fmt.Sprintf(`[%q,%q,%s]`, e.stamp(), e.pod, quote(e.text))
	}),
	"fields and values": document(`{"results":[`, `]}`, true, func(e event) string {
		return fmt.Sprintf(`[{"field":"@timestamp","value":%q},{"field":"@message","value":%s},{"field":"@logStream","value":%q},{"field":"@ptr","value":%q}]`,
			e.time.Format("2006-01-02 15:04:05.000"), quote(e.text), e.pod, e.id())
	}),
	"typed values": rows(func(e event) string {
		return fmt.Sprintf(`{"resource":{"attributes":[{"key":"k8s.pod.name","value":{"stringValue":%q}}]},`+
			`"logRecords":[{"timeUnixNano":"%d","body":{"stringValue":%s}}]}`, e.pod, e.time.UnixNano(), quote(e.text))
	}),
	"base64": rows(func(e event) string {
		return fmt.Sprintf(`{"pod":%q,"publishTime":%q,"data":%s}`, e.pod, e.stamp(), must(json.Marshal([]byte(e.text))))
	}),
	"Ruby": rows(func(e event) string {
		return fmt.Sprintf(`%s: [%s, {"log"=>"%s", "a"=>"b"}]`, e.pod, e.stamp(), e.text)
	}),
	"CRI after a file's name": rows(func(e event) string { return e.pod + ".log:" + e.stamp() + " stderr F " + e.text }),
	"bytes": rows(func(e event) string {
		return fmt.Sprintf(`{"_HOSTNAME":%q,"MESSAGE":%s}`, e.pod, strings.ReplaceAll(fmt.Sprintf("%d", []byte(e.text)), " ", ","))
	}),
}

// ours returns the four sample races as the text and as the JSON lines that a program writes.
func ours() (text, lines string) {
	for row := range strings.Lines(sample("exports/gcp-textPayload.jsonl") + sample("exports/vector.jsonl")) {
		var e struct{ TextPayload, Message *string }
		if must(0, json.Unmarshal([]byte(row), &e)); e.Message != nil {
			lines += *e.Message + "\n"
		} else {
			text += strings.ReplaceAll(*e.TextPayload, "m[0]", `m["a,b"]`) + "\n"
		}
	}
	return text, lines
}

func wantRaces(t *testing.T, name, log string, want []*schema.Race) {
	t.Helper()
	got, stats := scan(t, log)
	if !reflect.DeepEqual(byFingerprint(got), byFingerprint(want)) || stats.Skipped() > 0 {
		t.Errorf("%s: got %d races, want %d with the same stacks; skipped %v", name, len(got), len(want), stats.Examples)
	}
}

func TestExportsOfTwoProcessesInAnyOrder(t *testing.T) {
	text, _ := ours()
	logs := map[string]string{"web-1": text, "web-2": sample("go-run-race.txt") + raceLine + strings.Replace(raceLine, "00ff", "01ff", 1)}
	want, _ := scan(t, logs["web-1"]+logs["web-2"])
	if len(want) != 9 {
		t.Fatalf("the plain logs have %d races", len(want))
	}
	for name, export := range exports {
		for _, step := range []time.Duration{0, 37 * time.Millisecond} {
			events := collected(logs, step)
			wantRaces(t, name, export(events), want)
			slices.Reverse(events)
			wantRaces(t, name+", newest first", export(events), want)
			if step > 0 && name != "bytes" { // which has no time
				rand.New(rand.NewPCG(1, 2)).Shuffle(len(events), reflect.Swapper(events))
				wantRaces(t, name+", shuffled", export(events), want)
			}
		}
	}
}

func TestWholeReportsInOneMessage(t *testing.T) {
	text, lines := ours()
	for _, log := range []string{text, lines} {
		want, _ := scan(t, log)
		var textLog, cell strings.Builder
		slog.New(slog.NewTextHandler(&textLog, nil)).Error("data race", "expression", "x", "report", log)
		_ = csv.NewWriter(&cell).WriteAll([][]string{{"t", log, "host"}})
		for name, form := range map[string]string{
			"JSON": `{"a":{"b":[` + quote(log) + `]}}`, "slog": textLog.String(), "syslog": "Mar  9 12:00:00 h app: " + strings.ReplaceAll(log, "\n", "#012"),
			"escaped": strings.Trim(strconv.Quote(log), `"`), "carriage returns": strings.ReplaceAll(log, "\n", "\r"),
			"cell": cell.String(), "CDATA": "<failure><![CDATA[" + log + "]]></failure>",
			"XML":            "<failure>" + strings.ReplaceAll(html.EscapeString(log), "\n", "&#xA;") + "</failure>",
			"gzip in base64": `{"Data":` + string(must(json.Marshal([]byte(gzipped(log))))) + `}`,
			"counter":        eachLine(func(line string, t time.Time) string { return fmt.Sprint("out.log:", t.UnixMilli()%977, ":", line) })(log),
		} {
			wantRaces(t, name, form, want)
		}
	}
	want, _ := scan(t, lines)
	for _, name := range []string{"jq-pretty.json", "array-pretty.json"} {
		wantRaces(t, name+" behind prefixes", prefixed("web-1  | %s ", time.RFC3339Nano)(sample("exports/"+name)), want)
	}
	wantRaces(t, "indented JSON in a cell", `t,"`+strings.ReplaceAll(sample("exports/jq-pretty.json"), `"`, `""`)+"\"\r\n", want)
	wantRaces(t, "indented JSON in a string", `{"body":`+quote(sample("exports/jq-pretty.json"))+`}`, want)
	wantRaces(t, "indented JSON after a prefix", strings.ReplaceAll("\n"+sample("exports/jq-pretty.json"), "\n{", "\nINFO race {"), want)
}

func TestRecordsInPieces(t *testing.T) {
	_, lines := ours()
	want, _ := scan(t, lines)
	for name, format := range map[string]string{
		"unmarked": `{"timestamp":%[1]d,"message":%[2]s}`,
		"logtag":   `{"timestamp":%[1]d,"log":%[2]s,"logtag":%[3]q}`,
		"partial":  `{"timestamp":%[1]d,"log":%[2]s,"partial_message":"true","partial_last":"%[4]v"}`,
	} {
		var pieces []string
		for line := range strings.Lines(lines) {
			for rest := strings.TrimSpace(line); rest != ""; {
				piece := rest[:min(len(rest), 500)]
				rest = rest[len(piece):]
				tag := map[bool]string{true: "F", false: "P"}[rest == ""]
				pieces = append(pieces, fmt.Sprintf(format, 1773057600000+len(pieces), quote(piece), tag, rest == ""))
			}
		}
		wantRaces(t, name, strings.Join(pieces, "\n"), want)
		slices.Reverse(pieces)
		wantRaces(t, name+", newest first", strings.Join(pieces, "\n"), want)
	}
}

func TestReportsFarApartInALargeExport(t *testing.T) {
	text, _ := ours()
	want, _ := scan(t, text)
	const copies = 2*maxTextLines/100 + 1 // so that some straddle each batch
	events := collected(map[string]string{"web-1": text}, 0)
	slices.Reverse(events)
	one := strings.Trim(exports["one line"](events), "[]")
	got, stats := scan(t, `{"hits":[`+strings.Repeat(one+",", copies-1)+one+`]}`)
	if len(got) != copies*len(want) || stats.Skipped() > 0 {
		t.Errorf("got %d races, want %d; skipped %v", len(got), copies*len(want), stats.Examples)
	}
}

// Whatever else happens to a report, it is not lost in silence.
func TestUnreadableReportsAreCounted(t *testing.T) {
	text, lines := ours()
	record, _, _ := strings.Cut(lines, "\n")
	report := text[:strings.Index(text, "Accessed:")]
	damaged := map[string]string{
		"tail of a record":    record[len(record)/2:],
		"flattened":           `{"report.fingerprint":"a867c26726cc89e5","report.accesses.0.kind":"write"}`,
		"columns":             "time,fingerprint,accesses.kind\nnow,a867c26726cc89e5,write",
		"fields dropped":      `{"version":1,"type":"race","fingerprint":"a867c26726cc89e5"}`,
		"Python":              strings.ReplaceAll(record, `"`, "'"),
		"slog without report": `{"msg":"data race","fingerprint":"a867c26726cc89e5","expression":"x","access":"a.go:1","previous":"a.go:2"}`,
		"JSON with a suffix":  strings.ReplaceAll(sample("exports/jq-pretty.json"), "\n", " | web\n"),
		"cut JSON":            sample("exports/array-pretty.json")[:900],
		"cut saved report":    `{"version":1,"type":"report","races":[{"fingerprint":"a867c26726cc89e5"`,
		"tail of a text":      text[60:strings.Index(text, "Fingerprint")],
		"one line":            strings.ReplaceAll(report, "\n", " "),
		"only the count":      "Found 2 data race(s)",
		"only the failure":    "    testing.go:1712: race detected during execution of test",
		"nested too deep":     strings.Repeat(`{"a":`, 300) + record + strings.Repeat("}", 300),
	}
	for range maxQuoting + 1 {
		record = `{"a":` + strconv.Quote(record) + `}`
	}
	damaged["quoted too deep"] = record
	for name, log := range damaged {
		for form, log := range map[string]string{"plain": log, "wrapped": exports["elastic"](collected(map[string]string{"web-1": log + "\n"}, 0))} {
			if races, stats := scan(t, log); len(races) > 0 || stats.Skipped() == 0 || stats.Examples[0].Line == 0 {
				t.Errorf("%s, %s: got %d races and %+v", name, form, len(races), stats)
			}
		}
	}
}

func TestOtherLogsShowNoSigns(t *testing.T) {
	const log = `{"version":1,"type":"order","fingerprint":"a867c26726cc89e5","stack":[{"function":"f","file":"a.go","line":1}]}
{"level":"INFO","source":{"function":"main.f","file":"a.go","line":1},"msg":"tls fingerprint=a867c26726cc89e5 [ok]}"}
rpt: mode=rpt races=0 events=10 sampled_events=10 windows=1 epsilon=0 delta=0.1
goroutine 1 [running]:
main.main()
	/src/main.go:3 +0x1d
==================
func main() {
[info] Goroutine 3 said:
{"cut":
`
	if races, stats := scan(t, log); len(races) > 0 || stats.Skipped() > 0 {
		t.Errorf("got %v and %v", races, stats.Examples)
	}
}

func FuzzScan(f *testing.F) {
	for _, name := range must(filepath.Glob("testdata/exports/*")) {
		data := must(os.ReadFile(name))
		f.Add(data[:min(len(data), 3000)])
	}
	f.Add([]byte(gzipped(ourText)))
	f.Fuzz(func(t *testing.T, log []byte) {
		s := Scanner{Found: func(r schema.Record, at Position) {
			if race, ok := r.(*schema.Race); at.Line < 1 || ok && len(race.Accesses) != 2 {
				t.Errorf("%v: %+v", at, r)
			}
		}}
		// What comes first in a log cannot hide a record after it, though it can make the file unreadable.
		text := "\n" + string(log) + "\n\n" + strings.Repeat(raceLine, 2)
		if err := s.Scan("log", strings.NewReader(text)); err == nil && !slices.Contains(log[:min(len(log), 8)], 0) && s.Stats.Records+s.Stats.Skipped() == 0 {
			t.Error("the records were lost in silence")
		}
		_ = s.Scan("log", strings.NewReader(string(log))) // it may be refused, but must end
	})
}
