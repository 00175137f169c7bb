package driver

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func load(t *testing.T, list string) (Driver, error) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "races.txt"), []byte(list), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(dir)
}

func TestAReportNeedsBothSides(t *testing.T) {
	d, err := load(t, "tags\tserf/serf.go:57\tserf/query.go:22,serf/query.go:23\n")
	if err != nil {
		t.Fatal(err)
	}
	const write, read, near = "  f()\n      /m/serf@v1/serf.go:57 +0x1", "  g()\n      /m/serf@v1/query.go:23 +0x2", "  h()\n      /m/serf@v1/query.go:230 +0x2"
	if race := d.Races[0]; !race.IsBetween(write, read) || !race.IsBetween(read, write) || race.IsBetween(write, near) || race.IsBetween(read, read) {
		t.Errorf("%+v matches wrongly", race)
	}
}

func TestABadLineIsNamed(t *testing.T) {
	if _, err := load(t, "a\tx.go:1\ty.go:2\nb x.go:1 y.go:2\n"); err == nil || !strings.Contains(err.Error(), "races.txt:2") {
		t.Error(err)
	}
}
