package e2e

import (
	"strings"
	"testing"

	"github.com/rpt/rpt/internal/report/schema"
)

// Earlier releases sometimes saved a race without one or both expressions, and so under another fingerprint.
func TestABaselineMatchesInEverySavedForm(t *testing.T) {
	t.Parallel()
	dir, source := t.TempDir(), strings.Replace(shopSource, "twice(func() { hits++ })", "", 1)
	write(t, dir+"/go.mod", "module example.com/shop\n\ngo 1.26.0\n")
	write(t, dir+"/shop.go", source)
	write(t, dir+"/shop_test.go", "package shop\n\nimport \"testing\"\n\nfunc TestServe(*testing.T) { Serve() }\n")
	test := func(args ...string) result {
		return run(t, dir, append([]string{"RPT=json=races.jsonl", "GORACE=atexit_sleep_ms=0", tool, "test", "-race", "-vet=off"}, args...)...)
	}
	first := test(".")
	record, _, _ := strings.Cut(read(t, dir+"/races.jsonl"), "\n")
	races, _ := decode(t, record)
	if len(races) != 1 {
		t.Fatal(first)
	}
	race := races[0]
	for lost := range len(race.Accesses) + 1 {
		if lost > 0 {
			race.Accesses[lost-1].Expression = ""
		}
		fingerprint := schema.FingerprintOf(race.Accesses[0], race.Accesses[1])
		if (fingerprint == race.Fingerprint) != (lost == 0) {
			t.Fatalf("without %d expressions the fingerprint is %v, and with all %v", lost, fingerprint, race.Fingerprint)
		}
		saved := strings.Replace(record, `"expression":"total"`, `"expression":""`, lost)
		write(t, dir+"/known.jsonl", strings.Replace(saved, race.Fingerprint.String(), fingerprint.String(), 1)+"\n")
		if r := test("-baseline", "known.jsonl", "."); r.status != 0 || !strings.Contains(r.stderr, "0 new, 1 in the baseline") {
			t.Errorf("without %d expressions: %v", lost, r)
		}
	}
	// The form with no expression fits this race too, but stands for only one.
	write(t, dir+"/shop.go", strings.Replace(source, "total++ }", "total++\nhits++ }", 1))
	if r := test("-baseline", "known.jsonl", "."); r.status != 1 || !strings.Contains(r.stderr, "1 new, 1 in the baseline") {
		t.Errorf("with a second race in the same function: %v", r)
	}
}
