package printer

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

func sampleRace() *Race {
	r := &Race{Address: 0xc000012128}
	later, earlier := &r.Accesses[0], &r.Accesses[1]
	later.Write, later.Goroutine, later.Expression = true, 8, NameOf(`m["a"]`)
	later.Stack.Add(Frame{Function: NameOf("slices.Sort[go.shape.[]int]"), File: NameOf("/go/src/slices/sort.go"), Line: 18, Offset: 0x20, Std: true})
	later.Stack.Add(Frame{Function: NameOf("main.(*stats).add"), File: NameOf("/src/shop/main.go"), Line: 14, Offset: 0x64})
	later.Created.Add(Frame{Function: NameOf("main.main"), File: NameOf("/src/shop/main.go"), Line: 22, Offset: 0x9c})
	earlier.Goroutine, earlier.Atomic = 1, true
	earlier.Stack.Add(Frame{Function: NameOf("main.main"), File: NameOf("/src/shop/main.go"), Line: 25, Offset: 0xb8})
	r.Object.Field, r.Object.Base, r.Object.Size = NameOf("main.stats.m[]"), 0xc000012120, 48
	r.Object.Allocated.Add(earlier.Stack.Frames()[0])
	r.Accesses[0].Labels = NameOf("\x05route\x04a\nb\"")
	r.Accesses[0].Locks = Locks{List: [4]Lock{{NameOf("main.stats.mu"), true, earlier.Stack.Frames()[0]}}, Count: 1, Complete: true}
	return r
}

func sampleSuspect() *Suspect {
	frames := sampleRace().Accesses[0].Stack.Frames()
	return &Suspect{Met: 12, Ordered: 11, Sides: [2]Side{{Write: true, Expression: NameOf(`m["a"]`), Frame: frames[1]}, {Frame: frames[0]}}}
}

// Programs read this output, so it may gain fields but not change.
func TestVersion1(t *testing.T) {
	b, process := new(Buffer), &Process{Host: "web-1", Program: "shop", Build: "b1", ID: 42, Version: "v1.4.2", Revision: "9f8e", Tags: []Tag{{"service", "shop"}}}
	summary := &Summary{
		Final: true, Mode: "rpt", Counters: [Counters]uint64{Events: 1000, SampledEvents: 100, Windows: 3, WindowsAimed: 2, Holds: 1, Held: 3_250_000, SkippedBudget: 7}, Threads: 4, Locks: 1, Delta: 0.1, Epsilon: 0.012345,
		SitesRun: 9, SitesWatched: 8, Suspects: 5, Unexamined: 2,
		Counts: []Count{{0xabc, 2}, {0xdef, 0}}, Unused: []Name{NameOf("race:old")},
		Unmatched: []Name{NameOf("main.gone x")}, Crashed: true,
		Meetings: []Meeting{{[2]Name{NameOf("main.f s.n"), NameOf("main.g s.n")}, [4]uint64{1, 2, 3, 4}, NameOf("main.stats.mu")}},
	}
	sampleRace().Text(b, "/src/", process)
	sampleRace().JSON(b, "", process, 1_800_000_000_123)
	var coverage Coverage
	coverage.Add(NameOf("main.(*set[go.shape.int]).add"), true)
	coverage.Add(NameOf("main.reload"), false)
	coverage.JSON(b, process, 1_800_000_000_455)
	summary.JSON(b, process, 1_800_000_000_456)
	sampleSuspect().JSON(b, "", process, 1_800_000_000_457)
	crash := Crash{Message: NameOf("concurrent map writes"), Expression: NameOf("m"), Goroutine: 8, Stack: sampleRace().Accesses[0].Stack, Other: 0xabc}
	crash.JSON(b, "", process, 1_800_000_000_458)
	summary.Text(b)
	want, err := os.ReadFile("testdata/version1.txt")
	if got := string(b.Bytes()); err != nil || got != string(want) {
		t.Errorf("%v; got\n%s", err, got)
	}
}

func TestSuspectLosesThePrefixOfItsFiles(t *testing.T) {
	b := new(Buffer)
	sampleSuspect().JSON(b, "/src/", &Process{}, 0)
	var got struct{ Sides []struct{ File string } }
	if err := json.Unmarshal(b.Bytes(), &got); err != nil || len(got.Sides) != 2 || got.Sides[0].File != "shop/main.go" {
		t.Errorf("%v; got %s", err, b.Bytes())
	}
}

func TestTextSummaryWithoutSuspectsDoesNotNameThem(t *testing.T) {
	b := new(Buffer)
	(&Summary{Mode: "full"}).Text(b)
	if got := string(b.Bytes()); !strings.Contains(got, "sites_watched=0 epsilon=") {
		t.Errorf("got %s", got)
	}
}

func TestFingerprintSurvivesMovedLinesAndSwappedOrder(t *testing.T) {
	fingerprint, key := sampleRace().Identify()
	r := sampleRace()
	r.Accesses[0], r.Accesses[1] = r.Accesses[1], r.Accesses[0]
	if f, k := r.Identify(); f != fingerprint || k != key {
		t.Error("the order matters")
	}
	r.Accesses[0].Stack.Frames()[0].Line++
	if f, k := r.Identify(); f != fingerprint || k == key {
		t.Error("a moved line must change the key alone")
	}
	r.Accesses[0].Expression = NameOf("other")
	if f, _ := r.Identify(); f == fingerprint {
		t.Error("the expression does not matter")
	}
}

func TestTextAgreesWithTheStandardLibrary(t *testing.T) {
	b, random := new(Buffer), rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", `"`, `\`, "\n", "\x00", "é", "\xff", "\ufffd", "𝄞"}
	for range 2000 {
		millis := random.Uint64N(5e12)
		b.Reset()
		b.timestamp(millis)
		if got, want := string(b.Bytes()), time.UnixMilli(int64(millis)).UTC().Format("2006-01-02T15:04:05.000Z"); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		var text, got string
		for range 4 {
			text += pieces[random.IntN(len(pieces))]
		}
		b.Reset()
		b.Quoted("", text)
		if err := json.Unmarshal(b.Bytes(), &got); err != nil || got != strings.Map(func(r rune) rune { return r }, text) {
			t.Fatalf("%q became %s: %v", text, b.Bytes(), err)
		}
	}
}

func TestSavedHasTheFingerprintsOfReportsThatLostAnExpression(t *testing.T) {
	race := func(later, earlier string) *Race {
		r := sampleRace()
		r.Accesses[0].Stack = r.Accesses[0].Created // outside the standard library, where the expression counts
		r.Accesses[1].Stack.Frames()[0].Function = NameOf("main.serve.func2")
		r.Accesses[0].Expression, r.Accesses[1].Expression = NameOf(later), NameOf(earlier)
		return r
	}
	saved := race("t.plan", "t.plan.limit").Saved()
	var want []uint64
	for _, r := range []*Race{race("t.plan", "t.plan.limit"), race("", "t.plan.limit"), race("t.plan", ""), race("", "")} {
		fingerprint, _ := r.Identify()
		want = append(want, fingerprint, r.Former())
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(want))); !slices.Equal(saved[:], want) || len(distinct) != len(want) {
		t.Errorf("got %x, want %x, all different", saved, want)
	}
	if other, _ := race("t.used", "t.plan.limit").Identify(); slices.Contains(saved[:], other) {
		t.Error("a race on another expression matches")
	}
}

func TestMistakesWithLocks(t *testing.T) {
	for want, sides := range map[string][2]LockUse{
		"":                        {{Write: true, Complete: true}, {Complete: true, exclusive: 1}},
		"had different locks":     {{Write: true, exclusive: 1}, {shared: 1}},
		"a lock only for reading": {{Complete: true, shared: 1}, {Write: true, Complete: true, shared: 1}},
		"or had the same one":     {{shared: 1}, {Write: true, shared: 1}}, // the write may have had others
	} {
		if got := Mistake(sides); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%+v: got %q, want %q", sides, got, want)
		}
	}
}
