package logscan

import (
	"encoding/json"
	"fmt"
	"html"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/schema"
)

// Its expressions are words that elsewhere show a damaged race.
const suspectLine = `{"version":1,"type":"suspect","time":"2026-03-01T09:10:00.000Z","host":"web-1","pid":1,"program":"shop","build":"b","met":12,"ordered":11,` +
	`"sides":[{"write":true,"expression":"s.accesses","function":"main.f","file":"/src/a.go","line":9},` +
	`{"write":false,"expression":"s.fingerprint","function":"sort.Ints","file":"/go/sort.go","line":4,"std":true}]}`

func inPieces(pieces ...string) string {
	var log strings.Builder
	for i, piece := range pieces {
		fmt.Fprintf(&log, `{"timestamp":%d,"message":%s}`+"\n", 1773057600000+i, quote(piece))
	}
	return log.String()
}

func TestSuspectsInEveryForm(t *testing.T) {
	want := &schema.Suspect{
		Process: schema.Process{Host: "web-1", PID: 1, Program: "shop", Build: "b"}, Time: time.Date(2026, 3, 1, 9, 10, 0, 0, time.UTC), Met: 12, Ordered: 11,
		Sides: []schema.Side{
			{Write: true, Expression: "s.accesses", Frame: schema.Frame{Function: "main.f", File: "/src/a.go", Line: 9}},
			{Expression: "s.fingerprint", Frame: schema.Frame{Function: "sort.Ints", File: "/go/sort.go", Line: 4, Std: true}},
		},
	}
	var object map[string]any
	must(0, json.Unmarshal([]byte(suspectLine), &object))
	sorted := string(must(json.MarshalIndent(object, "", "  "))) + "\n"
	forms := map[string]string{
		"plain": suspectLine, "gzip": gzipped(suspectLine), "docker": docker(suspectLine + "\n"), "XML": "<a>" + html.EscapeString(suspectLine) + "</a>",
		"sorted and indented": sorted, "indented behind prefixes": prefixed("web-1  | %s ", time.RFC3339Nano)(sorted),
		"another type":    strings.Replace(suspectLine, `"version":1,"type":"suspect"`, `"version":"v3","type":"logs"`, 1),
		"host outside":    `{"host":"web-1","body":` + strings.Replace(suspectLine, `"host":"web-1",`, "", 1) + `}`,
		"typed values":    strings.Replace(suspectLine, `"line":9`, `"line":{"intValue":"9"}`, 1),
		"unmarked pieces": inPieces(suspectLine[:120], suspectLine[120:240], suspectLine[240:]),
	}
	for name, export := range exports {
		forms["export "+name] = export(collected(map[string]string{"web-1": suspectLine + "\n"}, 0))
	}
	for name, log := range forms {
		var got []schema.Record
		s := Scanner{Found: func(r schema.Record, _ Position) { got = append(got, r) }}
		must(0, s.Scan("log", strings.NewReader(log)))
		if stats := s.Finish(); len(got) != 1 || !reflect.DeepEqual(got[0], want) || stats.Skipped() > 0 {
			t.Errorf("%s: got %+v; skipped %v", name, got, stats.Examples)
		}
	}
}

func TestDamagedSuspectCostsNothing(t *testing.T) {
	damaged := []string{
		strings.Replace(suspectLine, `"met":12`, `"met":"many"`, 1),
		strings.Replace(suspectLine, `"sides":[`, `"sides":[{},`, 1),
		strings.Replace(suspectLine, `"version":1`, `"version":2`, 1),
		strings.ReplaceAll(suspectLine, `"`, "'"),
	}
	for i := len(`{"version":1,"type":"sus`); i < len(suspectLine); i++ {
		damaged = append(damaged, suspectLine[:i], suspectLine[i:])
	}
	for _, text := range damaged {
		for form, log := range map[string]string{
			"last": raceLine + text, "first": text + "\n" + raceLine, "appended to": text + raceLine,
			"docker": docker(text + "\n" + raceLine), "message": inPieces(text, raceLine),
		} {
			if races, stats := scan(t, log); len(races) != 1 || stats.Skipped() > 0 {
				t.Errorf("%s, %s: got %d races; skipped %v", form, text, len(races), stats.Examples)
			}
		}
	}
}

func TestSuspectHidesNoDamage(t *testing.T) {
	head := suspectLine[:strings.Index(suspectLine, "sort.Ints")]
	for name, log := range map[string]string{
		"it may be a summary":        `{"version":1,"type":"su`,
		"a cut race before":          raceLine[:50] + suspectLine,
		"a cut race after":           suspectLine + raceLine[:50],
		"both cut":                   head + raceLine[:50],
		"both cut, between values":   suspectLine[:strings.Index(suspectLine, "[")+1] + raceLine[:50],
		"both cut, in the type":      raceLine[:50] + suspectLine[:25],
		"the tail of a race ends it": inPieces(head, `main.g","file":"a.go","line":1}],"created":[]},{"kind":"read","goroutine":1,"stack":[]}]}`),
	} {
		if _, stats := scan(t, log); stats.Skipped() == 0 {
			t.Errorf("%s: nothing was skipped", name)
		}
	}
}
