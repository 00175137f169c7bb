package gocommand

import (
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/build/toolexec"
)

func TestSplit(t *testing.T) {
	for _, c := range []struct{ verb, args, ours, theirs string }{
		{"build", "-o -skip -skip a ./... -only=b", "-skip a -only=b", "-o -skip ./..."},
		{"run", "-tags x --rpt mode=full . -only y", "--rpt mode=full", "-tags x . -only y"},
		{"test", "-skip TestSlow -skip std,./... ./x -args -only", "-skip std,./...", "-skip TestSlow ./x -args -only"},
		{"test", "-skip net/http -skip ^net$", "-skip net/http", "-skip ^net$"},
		{"show", "-o dir .", "-o dir", "."},
	} {
		ours, theirs := Split(c.verb, strings.Fields(c.args))
		if strings.Join(ours, " ") != c.ours || strings.Join(theirs, " ") != c.theirs {
			t.Errorf("%+v: got %q and %q", c, ours, theirs)
		}
	}
}

func TestFieldsSurviveTwoLevelsOfQuoting(t *testing.T) {
	want := []string{"/my tools/rptinstrument", "-rpt=a=1 b=2", "plain"}
	inner, _ := toolexec.JoinFields(want)
	outer, ok := toolexec.JoinFields([]string{"-mod=mod", "-toolexec=" + inner})
	if got := toolexec.SplitFields(strings.TrimPrefix(toolexec.SplitFields(outer)[1], "-toolexec=")); !ok || !slices.Equal(got, want) {
		t.Errorf("got %q from %s", got, outer)
	}
}
