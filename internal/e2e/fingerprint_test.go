package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/schema"
)

// fingerprintsOf builds testdata/fingerprints after an edit, and returns those of its races.
func fingerprintsOf(t *testing.T, edit *strings.Replacer, command ...string) (found []schema.Fingerprint) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/fingerprints")); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "go.mod"), "module example.com/m\n\ngo 1.26\n")
	for _, name := range []string{"main.go", "a/a.go", "b/b.go"} {
		text := strings.ReplaceAll(read(t, filepath.Join(dir, name)), "github.com/rpt/rpt/internal/e2e/testdata/fingerprints", "example.com/m")
		write(t, filepath.Join(dir, name), edit.Replace(text))
	}
	build(t, dir, append(command, "-o", "racy.exe", ".")...)
	races, _ := decode(t, run(t, dir, "RPT=mode=full json=stdout", filepath.Join(dir, "racy.exe")).stdout)
	for _, race := range races {
		found = append(found, race.Fingerprint)
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func TestFingerprintsSurviveEditsAndBuilds(t *testing.T) {
	same := strings.NewReplacer()
	want := fingerprintsOf(t, same, tool, "build")
	if len(want) != 8 {
		t.Fatalf("got %v, want one for each of 8 races", want)
	}
	for name, c := range map[string]struct {
		slow    bool
		edit    *strings.Replacer
		command []string
	}{
		"other closures": {false, strings.NewReplacer("// room", "defer func() { println() }()\n\n_ = func() {}"), []string{tool, "build"}},
		"no inlining":    {false, same, []string{tool, "build", "-gcflags=example.com/m/...=-l"}},
		"trimpath":       {true, same, []string{tool, "build", "-trimpath"}},
		"Go 1.27":        {true, same, []string{"GOTOOLCHAIN=go1.27.3", tool, "build"}},
	} {
		if c.slow && !*slow {
			continue
		}
		if got := fingerprintsOf(t, c.edit, c.command...); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
