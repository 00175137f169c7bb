package gocommand

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestProgressCountsCachedImports(t *testing.T) {
	plan := planOf("run", []string{"../../../testprograms/hello", "an argument"}).all
	sync := slices.IndexFunc(plan, func(p *listed) bool { return p.ID == "sync" })
	if sync < 0 {
		t.Fatalf("the plan lacks sync: %v", plan)
	}
	for compiled, reached := range map[string]int{
		"internal/goos": 1,
		"sync":          len(planOf("build", []string{"sync"}).all),
		"sync main":     len(plan),
	} {
		got, want := progressLine(plan, strings.Fields(compiled)), fmt.Sprintf(" %d of %d packages", reached, len(plan))
		if !strings.Contains(got, want) {
			t.Errorf("after %s: got %q, want %q", compiled, got, want)
		}
	}
}
