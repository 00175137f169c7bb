package toolexec

import (
	"path/filepath"
	"testing"
)

func TestWatches(t *testing.T) {
	for _, c := range []struct {
		only, skip, path string
		standard, want   bool
	}{
		{"", "", "net/http", true, true},
		{"", "std", "net/http", true, false},
		{"", "std", "shop/hot", false, true},
		{"", "all", "shop/hot", false, false},
		{"net/...", "", "net", true, true},
		{"net/...", "", "net/http", true, true},
		{"net/...", "", "network", false, false},
		{"a.b", "", "axb", false, false},
		{"fmt, shop/...", "", "shop/hot", false, true},
		{"shop/...", "shop/hot", "shop/hot", false, false},
		{"./shop/...", "", "shop/hot", false, true},
		{"./shop", "", "shop/hot", false, false},
	} {
		dir, err := filepath.Abs(c.path)
		if err != nil {
			t.Fatal(err)
		}
		if got := (Settings{Only: c.only, Skip: c.skip}).Watches(c.path, dir, c.standard); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestIsRuntime(t *testing.T) {
	for path, want := range map[string]bool{
		"runtime": true, "internal/runtime/maps": true, "internal/abi": true, "math/bits": true,
		"runtime/pprof": false, "internal/poll": false, "internal/sync": false, "sync": false,
	} {
		if IsRuntime(path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
}
