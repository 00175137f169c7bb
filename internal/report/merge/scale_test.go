package merge

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/logscan"
)

var days = flag.Int("days", 0, "merge this many days of a made-up fleet's logs, of about 1 GB each")

const pods, periods, distinct = 200, 144, 1000

// writeDay writes Docker's records of a day: each pod is new, logs 190 requests and a summary
// in each period, and in every tenth period a race.
func writeDay(w io.Writer, day int) {
	for i := range pods * periods {
		period, pod := i/pods, day*pods+i%pods
		now := time.Date(2026, 3, 1+day, 0, 10*period, 0, 0, time.UTC).Format(time.RFC3339)
		log := func(text string) {
			fmt.Fprintf(w, `{"log":%s,"stream":"stderr","time":%q}`+"\n", strconv.Quote(text+"\n"), now)
		}
		request := fmt.Sprintf(`{"log":"level=INFO msg=served method=GET path=/cart/%d/items status=200 bytes=5120 took=3.2ms peer=10.0.3.17:51234\n","stream":"stdout","time":%q}`+"\n", i, now)
		for range 190 {
			_, _ = io.WriteString(w, request) // the reader decides when to stop
		}
		head, counts := fmt.Sprintf(`"time":%q,"host":"shop-%d","pid":1,"program":"shop","build":"b%d"`, now, pod, day), ""
		if period%10 == 0 {
			f := fmt.Sprintf(`"fingerprint":"%016x"`, 1+(pod*15+period/10)%distinct)
			const access = `{"kind":"write","expression":"s.hits","goroutine":7,"stack":[{"function":"main.(*stats).add","file":"/src/shop/main.go","line":11}]}`
			log(`{"version":1,"type":"race",` + head + `,` + f + `,"accesses":[` + access + `,` + access + `]}`)
			counts = `{` + f + `,"count":3}`
		}
		log(`{"version":1,"type":"summary",` + head + `,"mode":"rpt","events":500000000,"sampled_events":2000000,"epsilon":1,"counts":[` + counts + `]}`)
	}
}

type countingReader struct {
	io.Reader
	bytes int64
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.bytes += int64(n)
	return n, err
}

func TestMemoryDoesNotGrowWithTheLogs(t *testing.T) {
	if *days == 0 {
		t.Skip("needs -days")
	}
	m := New(nil)
	s := logscan.Scanner{Found: m.Add}
	var in countingReader
	var memory runtime.MemStats
	for day := range *days {
		r, w := io.Pipe()
		go func() {
			buffered := bufio.NewWriterSize(w, 1<<20)
			writeDay(buffered, day)
			w.CloseWithError(buffered.Flush())
		}()
		in.Reader = r
		if err := s.Scan("day", &in); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&memory)
		t.Logf("%.1f GB, %d lines, %d records: %d MiB from the system", float64(in.bytes)/1e9, s.Stats.Lines, s.Stats.Records, memory.Sys>>20)
	}
	r, occurrences := m.Report(s.Finish()), 0
	for _, race := range r.Races {
		occurrences += int(race.Count)
	}
	if len(r.Races) != distinct || occurrences != *days*pods*15*3 || r.Input.Skipped() > 0 || memory.Sys > 200<<20 {
		t.Errorf("got %d races, seen %d times, in %d MiB; skipped %v", len(r.Races), occurrences, memory.Sys>>20, r.Input.Examples)
	}
}
