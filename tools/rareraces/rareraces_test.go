package main

import (
	"image/png"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const reports = `WARNING: DATA RACE
Write at 0x10 by goroutine 7:
  math/rand/v2.(*PCG).next()
      /go/src/math/rand/v2/pcg.go:90 +0x1
  main.jitter()
      /src/race_jitter.go:9 +0x1
  main.retry()
      /src/race_retry.go:9 +0x1

Previous read at 0x10 by goroutine 8:
  main.work()
      /src/pipeline.go:9 +0x1

Goroutine 7 (running) created at:
  github.com/robfig/cron.(*Cron).Stop()
      /src/race_ack_limit.go:9 +0x1
WARNING: DATA RACE
Read at 0x20 by goroutine 7:
  github.com/robfig/cron.(*Cron).Entries()
      /mod/cron.go:9 +0x1

Previous write at 0x20 by main goroutine:
  github.com/robfig/cron.(*Cron).Stop()
      /mod/cron.go:9 +0x1
`

func TestOnlyAccessesNameARace(t *testing.T) {
	for name, want := range map[string]string{"ingest": "jitter", "cron": "Stop"} {
		p, _ := choose("", name, programs)
		if races, others := p[0].found(reports + reports); !slices.Equal(races, []string{want}) || len(others) != 2 {
			t.Errorf("%s: found %v and %d others, want %s and 2", name, races, len(others), want)
		}
	}
}

var sample = []result{
	{Program: "ingest", Setting: "plain", Seconds: 5, Cost: cost{10, 100}},
	{Program: "ingest", Setting: "plain", Seconds: 5, Cost: cost{30, 300}},
	{Program: "ingest", Setting: "field", Seconds: 5, Found: []string{"lag", "quota"}, Cost: cost{11, 150}, Beside: &cost{10, 100}},
	{Program: "ingest", Setting: "field", Seconds: 5, Found: []string{"lag"}, Cost: cost{26, 500}},
	{Program: "cron", Setting: "race", Seconds: 9, Others: 3, Cost: cost{CPU: 50}},
}

func TestTablesAndChart(t *testing.T) {
	t.Chdir("../..")
	tables, err := tabulate(sample)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for _, table := range tables {
		table.write(&text)
	}
	for _, want := range []string{
		"| ingest, 5 s | `plain` | `profile=field` |\n", "| `lag` | 0/2 | 2/2 |\n", "| `retry` | 0/2 | 0/2 |\n", "** | 0.0 | 1.5 |\n",
		"| **CPU over plain** | 1.00 | 1.20 |\n", "| **p99 over plain** | 1.00 | 2.00 |\n",
		"| Other reports | 3 |\n| **CPU over plain** | no plain run |\n",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
	path := filepath.Join(t.TempDir(), "chart.png")
	if err := drawChart(path, tables); err != nil {
		t.Fatal(err)
	}
	image, _ := os.ReadFile(path)
	if _, err := png.Decode(strings.NewReader(string(image))); err != nil {
		t.Error(err)
	}
}

func TestTooFewRacesFail(t *testing.T) {
	ingest := sample[:4]
	if err := tooFew(ingest, 1); err != nil {
		t.Errorf("every run with a detector found a race, yet: %v", err)
	}
	if err := tooFew(ingest, 2); err == nil || strings.Count(err.Error(), "fewer than") != 1 {
		t.Errorf("one run found a single race, yet: %v", err)
	}
}

func TestResultsAccumulate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "results")
	for i := range sample {
		if got, err := readResults(path); err != nil || i > 0 && !reflect.DeepEqual(got, sample[:i]) {
			t.Fatalf("after %d results: read %v, error %v", i, got, err)
		}
		if err := appendResults(path, sample[i:i+1]); err != nil {
			t.Fatal(err)
		}
	}
	if err := appendResults(path, []result{{Program: "shop", Setting: "feild"}}); err != nil {
		t.Fatal(err)
	}
	if _, err := readResults(path); err == nil || !strings.Contains(err.Error(), `results:6: setting: "feild"`) {
		t.Errorf("a bad line gave the error %v", err)
	}
}
