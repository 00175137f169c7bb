package toolexec

import (
	"testing"

	"github.com/rpt/rpt/rewrite"
)

func TestAFunctionIsLeftOnlyIfLeavingTheStatementDidNotHelp(t *testing.T) {
	var how rewrite.Config
	retreat(&how, errorLines([]byte("a.go:3:9: one\na.go:3:20: another\na.go:7:1: a third\n")))
	if len(how.Skip) != 3 || len(how.Avoid) != 0 {
		t.Fatalf("at first: statements %v, functions %v", how.Skip, how.Avoid)
	}
	retreat(&how, errorLines([]byte("a.go:7:2: again\nb.go:3:1: new\n")))
	if len(how.Skip) != 4 || len(how.Avoid) != 1 || how.Avoid[0].Line != 7 {
		t.Errorf("then: statements %v, functions %v", how.Skip, how.Avoid)
	}
}
