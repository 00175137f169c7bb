package experiments

import (
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/trace"
	"github.com/rpt/rpt/internal/trace/replay"
)

func TestGeneratedTraceHasItsRacesAndNoOthers(t *testing.T) {
	for _, c := range []struct {
		recipe
		short uint64
	}{
		{recipe{16, 3 * tileEvents, 4, 1}, 4},
		{recipe{4, 2 * tileEvents, 5000, 1100}, 0},
	} {
		generated, err := c.open()
		if err != nil {
			t.Fatal(err)
		}
		short, all, err := shortRaces(generated, 1000, 0)
		if err != nil || short != c.short || all != c.races || generated.Events != c.events || generated.Threads != uint64(c.threads) {
			t.Errorf("%+v: %d short races of %d, summary %+v, error %v", c.recipe, short, all, generated.Summary, err)
		}
	}
}

func TestSurveyWritesTablesAndChart(t *testing.T) {
	e := &evaluation{Options: Options{Out: t.TempDir(), Traces: []string{"../../../internal/trace/testdata/account.std"}, Log: io.Discard}, size: quickSize}
	if err := e.programs(t.Context()); err != nil {
		t.Fatal(err)
	}
	if want := "| account.std | 2 | 0.11 | 1,280 | 100% |"; !strings.Contains(e.results.String(), want) {
		t.Errorf("no %q in:\n%s", want, &e.results)
	}
	c := &chart{logY: true}
	c.add(replay.RPT, 10, 0.5)
	if err := e.draw("line.png", c); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"short-races.png", "line.png"} {
		file, err := os.Open(filepath.Join(e.Out, name))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := png.Decode(file); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		file.Close()
	}
}

// When record runs the test binary, that plays an instrumented program.
func TestMain(m *testing.M) {
	path, recording := strings.CutPrefix(os.Getenv("RPT"), "mode=full trace=")
	if !recording || len(os.Args) != 2 || strings.HasPrefix(os.Args[1], "-") {
		os.Exit(m.Run())
	}
	file, err := os.Create(path)
	if err != nil || os.Args[1] == "failing" {
		os.Exit(1)
	}
	w := trace.NewWriter(file)
	for w.Event(detector.Event{Size: 8}); os.Args[1] == "endless"; {
		w.Event(detector.Event{Size: 8})
	}
	if w.Close(1) != nil {
		os.Exit(1)
	}
	os.Exit(66)
}

func TestRecord(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	dir, limit := t.TempDir(), cut{1 << 20, time.Minute}
	for program, cutShort := range map[string]bool{"racy": false, "endless": true} {
		path, err := record(t.Context(), dir, limit, self, program)
		if err == nil {
			err = withTrace(path, func(recorded *trace.Trace) error {
				if complete := recorded.RunEvents == 1; complete == cutShort || recorded.CutShort != cutShort {
					t.Errorf("%s: summary %+v", program, recorded.Summary)
				}
				return nil
			})
		}
		if err != nil {
			t.Errorf("%s: %v", program, err)
		}
	}
	if _, err := record(t.Context(), dir, limit, self, "failing"); err == nil || !strings.Contains(err.Error(), "exit status 1") {
		t.Errorf("a failing program gave error %v", err)
	}
}
