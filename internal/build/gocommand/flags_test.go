package gocommand

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A flag that is missing here would be refused as mistyped.
func TestFlagsAreThoseThatGoDocuments(t *testing.T) {
	for topic, verb := range map[string]string{"build": "install", "test": "test", "testflag": "test"} {
		help, err := exec.Command("go", "help", topic).Output()
		documented := regexp.MustCompile(`(?m)^\t-([\w-]+)( \S)?`).FindAllStringSubmatch(string(help), -1)
		if err != nil || len(documented) == 0 {
			t.Fatalf("go help %s: %v", topic, err)
		}
		for _, m := range documented {
			if !slices.Contains(Flags(verb), m[1]) || takesValue(m[1]) != (m[2] != "") {
				t.Errorf("go help %s has %q", topic, m[0])
			}
		}
	}
}

func TestWantsRace(t *testing.T) {
	for args, want := range map[string]bool{"-race .": true, "--race=1": true, "-race -race=false": false, "-run -race": false, ". -args -race": false} {
		if got := wantsRace("test", strings.Fields(args)); got != want {
			t.Errorf("%s: got %v", args, got)
		}
	}
}
