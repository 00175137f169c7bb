package symbol

import "testing"

func TestInPackages(t *testing.T) {
	for file, want := range map[string]bool{
		"fmt/print.go": true, "net/http/server.go": true, "vendor/golang.org/x/net/idna/idna.go": true,
		"lib/lib.go": false, "net/mine/a.go": false, "http/a.go": false, "container/a.go": false,
		"fmt@v1.0.0/a.go": false, "fmt": false, "/a.go": false, "": false,
	} {
		if InPackages(file, "container/list fmt net net/http vendor/golang.org/x/net/idna") != want {
			t.Errorf("%q: want %v", file, want)
		}
	}
}
