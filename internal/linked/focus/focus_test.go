package focus

import (
	"slices"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	places, problems := Parse([]byte("\ufeff# a comment\r\n" + `
  main.(*tenant).charge   t.plan # hot
main.f.func2.1()
example.com/a.(*Set[go.shape.struct_{}]).Add s.m["a #1"] # note
main.save	calls encoding/json.Marshal()
main.go:14
race:main.f
charge
main.f calls nothing
`))
	want := []Place{
		{"main.(*tenant).charge", "t.plan", ""}, {"main.f", "", ""}, {"example.com/a.(*Set[...]).Add", `s.m["a #1"]`, ""}, {"main.save", "", "encoding/json.Marshal"},
	}
	if !slices.Equal(places, want) || len(problems) != 4 || problems[0] != (Problem{7, "main.go:14"}) {
		t.Errorf("got %q and %v", places, problems)
	}
	for _, p := range places {
		if again, _ := Parse([]byte(p.String())); !slices.Equal(again, []Place{p}) {
			t.Errorf("%v is read back as %q", p, again)
		}
	}
	if places, problems := Parse([]byte(strings.Repeat("main.f\n", MaxPlaces+1))); len(places) != MaxPlaces || len(problems) != 1 {
		t.Errorf("%d places and %d problems", len(places), len(problems))
	}
}

func TestMatch(t *testing.T) {
	l, marshal := new(List), HashOf("encoding/json.Marshal")
	l.Set([]Place{{"main.f", "", ""}, {"main.f", "x", ""}, {"main.g", "x", ""}, {"main.g", "", "encoding/json.Marshal"}, {"main.gone", "x", ""}})
	for _, c := range []struct {
		function   string
		callee     Hash
		expression string
		want       ID
	}{
		{"main.f.func1", 0, "x", 2}, {"main.f", 0, "y", 1}, {"main.f", marshal, "x", 1},
		{"main.g", 0, "y", 0}, {"main.g", 0, "x", 3}, {"main.g", marshal, "x", 4}, {"main.g", HashOf("fmt.Print"), "x", 0}, {"main.h", 0, "x", 0},
	} {
		if got := l.Match(HashOf(c.function), c.callee, c.expression); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	var unmatched []string
	if l.Unmatched(func(line string) { unmatched = append(unmatched, line) }); !slices.Equal(unmatched, []string{"main.gone x"}) {
		t.Errorf("unmatched: %q", unmatched)
	}
	l.Set([]Place{{"main.g", "x", ""}})
	if l.Match(HashOf("main.g"), 0, "x") != 3 || l.Match(HashOf("main.f"), 0, "x") != 0 {
		t.Error("a new file must keep the numbers of places, and drop those that it lacks")
	}
}

func TestMeetingsAreToldOnce(t *testing.T) {
	l, all := new(List), new(Meetings)
	l.Set([]Place{{Function: "main.f"}, {Function: "main.g"}})
	all.Add(l, 2, 1, Locked, 7)
	all.Add(l, 1, 2, Ordered, 0)
	var got []Tally
	for range 2 {
		all.Take(func(t Tally) { got = append(got, t) })
	}
	if !slices.Equal(got, []Tally{{[2]ID{1, 2}, [Outcomes]uint64{Ordered: 1, Locked: 1}, 7}}) || l.Spent(1) {
		t.Errorf("got %v", got)
	}
	if all.Add(l, 1, 2, Raced, 0); !l.Spent(1) || !l.Spent(2) {
		t.Error("places that have raced are not spent")
	}
}
