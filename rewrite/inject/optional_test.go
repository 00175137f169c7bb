package inject

import (
	"slices"
	"testing"
)

// The build goes on without an optional hook, so only this test notices when Go renames its function.
func TestOptionalHooksFindTheirPlaces(t *testing.T) {
	for target, want := range map[[2]string][]string{
		{"linux", "amd64"}:   nil,
		{"linux", "arm64"}:   nil,
		{"darwin", "arm64"}:  nil,
		{"windows", "amd64"}: {"dieFromSignal", "sighandler", "sighandler"}, // it has no signals
	} {
		_, unplaced, err := patchRuntime(runtimeSources(t, target[0], target[1]), target[0], target[1])
		if err != nil {
			t.Fatalf("%v: %v", target, err)
		}
		var got []string
		for _, h := range unplaced {
			got = append(got, h.function)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%v: the hooks in %q found no place, want %q", target, got, want)
		}
	}
}
