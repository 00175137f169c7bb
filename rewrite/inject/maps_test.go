package inject

import (
	"bytes"
	"go/build"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestEveryMapFaultIsToldWithOrWithoutCoverage(t *testing.T) {
	pkg, err := build.ImportDir(filepath.Join(goSource(t), MapsPath), 0)
	if err != nil {
		t.Fatal(err)
	}
	covered := func(path string) ([]byte, error) {
		return exec.Command("go", "tool", "cover", "-mode=set", path).Output()
	}
	for name, read := range map[string]func(string) ([]byte, error){"plain": os.ReadFile, "covered": covered} {
		var sources []Source
		want, got := 0, 0
		for _, file := range pkg.GoFiles {
			path := filepath.Join(pkg.Dir, file)
			text, err := read(path)
			if err != nil {
				t.Fatal(name, err)
			}
			sources = append(sources, Source{path, text})
			want += bytes.Count(text, []byte(`fatal("concurrent map`))
		}
		patched, err := Maps(sources)
		if err != nil {
			t.Fatal(name, err)
		}
		for _, source := range patched[:len(sources)] {
			got += bytes.Count(source.Text, []byte("rptFault("))
		}
		if got != want {
			t.Errorf("%s: %d of %d faults tell the detector", name, got, want)
		}
	}
}
