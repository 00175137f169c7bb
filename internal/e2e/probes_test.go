package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// The races of these probes are not found. docs/limits.md says why.
var unseen = strings.Fields(`reflect-call-arg reflect-iszero reflect-send runtime-stack
	ustr-atoi ustr-clone ustr-concat ustr-index ustr-range ustr-tobytes ustr-torunes ustr-unique`)

// In these, the race is certain only if the first function runs first.
var onlyAB = strings.Fields("fresh-literal fresh-new fresh-variable fresh-slice")

// docs/limits.md says that -race misses these.
var beyondRace = strings.Fields(`bytes-compare bytes-indexbyte bytes-count bytes-index
	md5-blocks sha1-blocks sha256-blocks sha512-blocks sha3-blocks crc32 crc32-castagnoli maphash
	subtle-xor aes-source aes-result aes-ctr aes-cbc aes-gcm-seal aes-gcm-data aes-gcm-open big-setbytes big-add big-sub big-mul big-shift
	defer-clear generic-clear maps-clone reflect-clear reflect-setzero-struct reflect-setmapindex-value
	strconv-appendint strconv-appenduint strconv-appendfloat strconv-appendbool byteorder-put byteorder-append
	chacha8-draw chacha8-rand chacha8-seed chacha8-marshal chacha8-unmarshal chacha8-read`)

// eachProbe runs check on every probe, several at a time: they mostly sleep.
func eachProbe(t *testing.T, binary string, check func(name string)) {
	names := strings.Fields(run(t, "", binary).stdout)
	for _, name := range slices.Concat(unseen, onlyAB, beyondRace) {
		if !slices.Contains(names, name) {
			t.Errorf("there is no probe %s", name)
		}
	}
	var wg sync.WaitGroup
	for share := range slices.Chunk(names, len(names)/6+1) {
		wg.Go(func() {
			for _, name := range share {
				check(name)
			}
		})
	}
	wg.Wait()
}

// probeRaces reports whether a probe gives a report, in one of some runs.
func probeRaces(t *testing.T, binary, name, order string, runs int) bool {
	for range runs {
		r := run(t, "", "RPT="+full, "GORACE=atexit_sleep_ms=0", binary, name, order)
		if r.stdout != "done\n" {
			t.Errorf("%s %s: %v", name, order, r)
		}
		if strings.Contains(r.stderr, warning) {
			return true
		}
	}
	return false
}

func TestProbes(t *testing.T) {
	t.Parallel()
	binary := instrument(t, "./testprograms/probes")
	eachProbe(t, binary, func(name string) {
		for order, other := range map[string][]string{"ab": nil, "ba": onlyAB} {
			switch {
			case slices.Contains(other, name):
			case strings.HasPrefix(name, "clean-") || slices.Contains(unseen, name):
				if probeRaces(t, binary, name, order, 1) {
					t.Errorf("%s %s: an unexpected report", name, order)
				}
			case !probeRaces(t, binary, name, order, tries):
				t.Errorf("%s %s: no report", name, order)
			}
		}
	})
}

// TestProbesUnderRace checks what the lists above claim about Go's own detector.
func TestProbesUnderRace(t *testing.T) {
	if !*slow || goEnv("CGO_ENABLED") != "1" || goEnv("GOARCH") != "amd64" {
		t.Skip("needs -slow, and cgo on amd64")
	}
	binary := filepath.Join(t.TempDir(), "probes")
	build(t, root, "go", "build", "-race", "-o", binary, "./testprograms/probes")
	eachProbe(t, binary, func(name string) {
		missed := strings.HasPrefix(name, "clean-") || slices.Contains(unseen, name) || slices.Contains(beyondRace, name)
		if missed && (probeRaces(t, binary, name, "ab", 2) || probeRaces(t, binary, name, "ba", 2)) {
			t.Errorf("%s: -race reports it", name)
		}
	})
}
