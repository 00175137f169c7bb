package logscan

import (
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
)

// goText is ourText as Go's own detector prints it.
var goText = strings.Replace(ourText, "\nAccessed: s.hits\n", "", 1)

func replaced(pattern, by string) string {
	return regexp.MustCompile(pattern).ReplaceAllString(goText, by)
}

func TestPastedReportsAreReadInFull(t *testing.T) {
	want := oneRace(t, "whole", goText)
	unended := strings.TrimRight(goText, "=\n")
	for name, log := range map[string]string{
		"no last line":         unended,
		"neither rule":         strings.Trim(goText, "=\n") + "\nFound 1 data race(s)\nexit status 66\n",
		"prefixed, unended":    prefixed("web-1  | %s ", time.RFC3339Nano)(unended + "\n"),
		"then a panic":         unended + "\npanic: oops\n\ngoroutine 1 [running]:\nmain.other()\n\ta.go:3 +0x1d\n",
		"places joined":        replaced(`\)\n +`, ") "),
		"joined without space": replaced(`\)\n +`, ")"),
		"joined, no offsets":   regexp.MustCompile(` \+0x\w+`).ReplaceAllString(replaced(`\)\n +`, ")\t"), ""),
		"a logged place":       replaced(`\+0x64\n`, "+0x64\nfailed at cart.go:7\n"),
	} {
		if got := oneRace(t, name, log); !reflect.DeepEqual(got.Accesses, want.Accesses) || got.Fingerprint != want.Fingerprint || got.Unidentified {
			t.Errorf("%s: got %+v\nwant %+v", name, got, want)
		}
	}
	if races, stats := scan(t, strings.Repeat(strings.Trim(goText, "=\n")+"\n", 3)); len(races) != 3 || stats.Skipped() > 0 {
		t.Errorf("got %d of 3 reports without rules; skipped %v", len(races), stats.Examples)
	}
	long := sample("go-run-race.txt")
	races, _ := scan(t, long)
	wantRaces(t, "each stack on one line", regexp.MustCompile(`(\)|0x\w+)\n +`).ReplaceAllString(long, "$1 "), races)
}

func TestUnreadStacksLeaveARaceUnidentified(t *testing.T) {
	for name, log := range map[string]string{
		"no frames":           replaced(`(?m)^  .*\n`, ""),
		"no places":           replaced(`(?m)^      .*\n`, ""),
		"no functions":        replaced(`(?m)^  \S.*\n`, ""),
		"no parentheses":      replaced(`\(\)\n`, "\n"),
		"another form":        replaced(`(?m)^  (\S+)\(\)\n +(\S+).*`, "  at $1 ($2)"),
		"one frame garbled":   replaced(`goroutine 8:\n`, "goroutine 8:\n  main.inner a.go:1 +0x1 (inlined)\n"),
		"cut inside a stack":  goText[:strings.Index(goText, "\nGoroutine 8")],
		"cut after a heading": goText[:strings.Index(goText, "  main.main()")],
	} {
		if got := oneRace(t, name, log); !got.Unidentified || !got.Accesses[0].Unread && !got.Accesses[1].Unread {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	if got := oneRace(t, "lost by Go", replaced(`main goroutine:\n.*\n.*\n`, "main goroutine:\n    "+stackLost+"\n")); got.Unidentified {
		t.Errorf("a stack that Go's detector did not have counts as unread: %+v", got)
	}
	printed := strings.Replace(replaced(`(?m)^  .*\n`, ""), "created at:\n", "created at:\nFingerprint: 00000000000000ff\n", 1)
	if got := oneRace(t, "printed fingerprint", printed); got.Unidentified || got.Fingerprint != 0xff || !got.Accesses[0].Unread {
		t.Errorf("got %+v", got)
	}
}
