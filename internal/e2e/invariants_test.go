package e2e

import (
	"strings"
	"testing"
)

// Were the tag lost on its way to the runtime, a run with -invariants would pass and check nothing.
func TestInvariantsAreLinkedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	binary := read(t, instrument(t, "./testprograms/hello"))
	if linked := strings.Contains(binary, "two holds share a sleeper"); linked != *invariants {
		t.Errorf("with -invariants=%v, the checks are linked: %v", *invariants, linked)
	}
}
