package held

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestASetNeverClaimsALockThatIsNotHeld(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var s Set
	var truth []uintptr
	s.Begin(1, true)
	for step := range 10_000 {
		lock := uintptr(8 + 8*random.IntN(7))
		if i := slices.Index(truth, lock); i >= 0 {
			truth = slices.Delete(truth, i, i+1)
			s.Remove(lock)
		} else if len(truth) == 0 && random.IntN(2) == 0 {
			s.Enter(uint16(step), true)
		} else {
			truth = append(truth, lock)
			s.Add(lock, PlaceAt(lock, false))
		}
		note := s.Describe()
		for _, place := range note.Places[:note.Count] {
			if !slices.Contains(truth, place.Offset()) {
				t.Fatalf("step %d: %+v, but it holds %v", step, note, truth)
			}
		}
		if !note.Partial && int(note.Count) != len(truth) {
			t.Fatalf("step %d: %+v is said to be all of %v", step, note, truth)
		}
	}
}

func TestACachedStepLeadsToTheSetsNote(t *testing.T) {
	random, notes, hits := rand.New(rand.NewPCG(1, 2)), new(Notes), 0
	var s Set
	for range 100_000 {
		if random.IntN(20) == 0 || s.era == 0 {
			s.Begin(1, random.IntN(2) == 0)
			s.Labels = Labels(random.IntN(2))
		}
		lock := uintptr(8 + 8*random.IntN(6))
		step, had := s.Remove(lock)
		if !had {
			step = s.Add(lock, PlaceAt(lock, random.IntN(2) == 0))
		}
		s.Note = notes.Intern(s.Describe())
		if cached := notes.After(step); cached == s.Note {
			hits++
		} else if cached != Stale {
			t.Fatalf("%+v has note %d, but its step leads to %d", s, s.Note, cached)
		}
		notes.Learn(step, s.Note)
	}
	if hits < 10_000 {
		t.Errorf("only %d steps were cached", hits)
	}
}

func TestNotesAreKeptUntilTheTableIsFull(t *testing.T) {
	notes, kept := new(Notes), 0
	for i := range 2 * IDs {
		n := Note{Places: [Most]Place{PlaceAt(uintptr(i), i%2 == 0)}, Count: 1}
		switch id := notes.Intern(n); {
		case id == Unknown:
		case id >= IDs || notes.Get(id) != n || notes.Intern(n) != id:
			t.Fatalf("%+v became %d, which is %+v", n, id, notes.Get(id))
		default:
			kept++
		}
	}
	if kept < IDs-10 || notes.Get(Bare) != (Note{}) || !notes.Get(Unknown).Partial {
		t.Errorf("%d were kept", kept)
	}
}

func TestOnlyNamedLabelsAreKept(t *testing.T) {
	sets, keys := new(LabelSets), []string{"route", "job"}
	if id := sets.Intern([]Label{{"user", "private"}}, keys); id != 0 {
		t.Errorf("got %q", sets.Text(id))
	}
	key, value, rest := Next(sets.Text(sets.Intern([]Label{{"route", strings.Repeat("x", 300)}, {"user", "private"}}, keys)))
	if key != "route" || len(value) != LongestValue || rest != "" {
		t.Errorf("got %q, %q and %q", key, value, rest)
	}
	for i := range 5000 { // a label with a value for each request
		want := fmt.Sprintf("%0100d", i)
		if text := sets.Text(sets.Intern([]Label{{"job", want}}, keys)); text != "" && !strings.HasSuffix(text, want) || text == "" && i < 500 {
			t.Fatalf("set %d is %q", i, text)
		}
	}
}

func TestTwoReadLocksAreNoLockInCommon(t *testing.T) {
	locks, read, write := [Most]uint32{8}, Note{Places: [Most]Place{PlaceAt(1, true)}, Count: 1}, Note{Places: [Most]Place{PlaceAt(1, false)}, Count: 1}
	if Common(&locks, &locks, &read, &read) >= 0 || Common(&locks, &locks, &read, &write) != 0 || Common(&locks, &[Most]uint32{16}, &write, &write) >= 0 {
		t.Error("a lock is in common only if it is the same, and one side has it for writing")
	}
}
