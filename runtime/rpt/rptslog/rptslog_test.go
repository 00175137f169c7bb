package rptslog

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/runtime/rpt/internal/fake"
)

type lines chan string

func (l lines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func TestLogsPastAndFutureRaces(t *testing.T) {
	out := make(lines, 2)
	expect := func(attributes string) {
		t.Helper()
		select {
		case line := <-out:
			if want := `"level":"ERROR","msg":"data race",` + attributes + "}\n"; !strings.HasSuffix(line, want) {
				t.Errorf("got %swant it to end in %s", line, want)
			}
		case <-time.After(time.Minute):
			t.Fatal("nothing was logged")
		}
	}
	fake.Install(t, 9)
	fake.Find("00000000000000aa", "s.hits", "a.go:1", "b.go:2", "WARNING: DATA RACE\n", `{"type":"race"}`+"\n")
	Log(slog.New(slog.NewJSONHandler(out, nil)))
	expect(`"fingerprint":"00000000000000aa","expression":"s.hits","access":"a.go:1","previous":"b.go:2","report":{"type":"race"}`)

	fake.Find("00000000000000bb", "", "c.go:3", "d.go:4") // its report was not kept
	expect(`"fingerprint":"00000000000000bb","expression":"","access":"c.go:3","previous":"d.go:4"`)
}
