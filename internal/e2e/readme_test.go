package e2e

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// varying matches what differs between runs, machines or Go releases: addresses, goroutines, folders,
// lines in Go's own source, and whether a goroutine has ended.
var varying = regexp.MustCompile(`0x[0-9a-f]+|[Gg]oroutine \d+|\((running|finished)\)|/.*/testprograms/|/.*/src/sync/\w+\.go:\d+`)

// paragraphs returns the lasting parts of a report. They are sorted, since either goroutine may come first.
func paragraphs(report string) []string {
	return slices.Sorted(strings.SplitSeq(varying.ReplaceAllString(report, "…"), "\n\n"))
}

func TestReadmeShowsARealReport(t *testing.T) {
	readme := read(t, root+"/README.md")
	command := regexp.MustCompile(`go run \./cmd/rptinstrument (run \S+)`).FindStringSubmatch(readme)
	report := regexp.MustCompile(`(?s)={18}\n.*?={18}\n`)
	want := report.FindString(readme)
	if command == nil || !strings.Contains(want, warning) {
		t.Fatal("the README has no command with its report")
	}
	r := run(t, root, append([]string{tool}, strings.Fields(command[1])...)...)
	if got := report.FindString(r.stderr); r.status != 66 || !slices.Equal(paragraphs(got), paragraphs(want)) {
		t.Errorf("the README shows:\n%s\nbut its command gives %v", want, r)
	}
}
