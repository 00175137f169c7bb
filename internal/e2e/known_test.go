package e2e

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// A form is a statement that accesses X, and makes the call CALL either before or after that.
type form struct {
	text      string
	writes    bool
	callFirst bool
}

var forms = []form{
	{"use(X); CALL", false, false},
	{"X = 1; CALL", true, false},
	{"use(use(X), CALL)", false, false},
	{"use(len(make([]int, X&1)), CALL)", false, false},
	{"use(p.list[X&1:][CALL])", false, false},
	{"if X < 5 && CALL == 0 {}", false, false},
	{"_ = map[int]int{0: X, 1: CALL}", false, false},
	{"_ = []any{X > 0, CALL}", false, false},
	{"switch X { case CALL + 9: }", false, false},
	{"select { case never <- X: case never <- CALL: default: }", false, false},
	{"defer func(int) { CALL }(X)", false, false},
	{"for i := X & 0; i < 1; i++ { CALL }", false, false},
	{"for i := range 3 { X += i }; CALL", true, false},

	{"CALL; use(X)", false, true},
	{"X = CALL", true, true},
	{"X += CALL", true, true},
	{"X, _ = two(CALL)", true, true},
	{"use(X, CALL)", false, true},
	{"_ = X + CALL", false, true},
	{"func() (int, int) { return X, CALL }()", false, true},
	{"_ = []int{X, CALL}", false, true},
	{"_ = []any{X, CALL}", false, true},
	{"if X > CALL {}", false, true},
	{"if CALL == 0 && X > 5 {} else { use() }", false, true},
	{"if CALL == 1 || X > 5 {}", false, true},
	{"switch 7 { case CALL, X: }", false, true},
	{"for i := 0; i < 1; i, X = i+1, 0 { CALL; continue }", true, true},
	{"for _, X = range []int{CALL} {}", true, true},
	{"c := make(chan int, 1); c <- 0; select { case X = <-c: case never <- CALL: }", true, true},
	{"var v = pair{X, CALL}; use(v.a)", false, true},
}

// untouched are statements that mention X and never access it.
var untouched = []string{
	"if zero > 0 { X = 1 }", "if zero > 0 && X > 0 {}", "attempt(func() { X = 1 / zero })", "attempt(func() { X = p.list[zero+9] })",
	"attempt(func() { use(p.list[zero-1:]...); X = 2 })", "attempt(func() { v := any(p).(int); X = v })", "for range zero { X++ }",
	"switch { case zero == 0: case X > 0: }", "func() { if zero == 0 { return }; X = 1 }()",
	"q, list := new(int), []int{}; refs := []*int{q, p.ptr, &p.n}; *refs[len(list)] = func() int { list = p.list[:1+zero]; return 0 }()",
}

var (
	places = []string{"p.n", "p.pair.b", "p.arr[zero+1]", "p.list[2]", "*p.ptr", "p.m[1]", "p.d", "captured", "generic.v", "GLOBAL"}
	edges  = strings.Fields("byChannel byClose byMutex byRWMutex byWaitGroup byAtomic byPipe")
)

// knownCase returns a function in which two goroutines use one place, and whether that is a race.
// The first releases an edge and the second acquires it, so they are ordered if both accesses are on the far sides of it.
func knownCase(random *rand.Rand, index int) (source string, racy bool) {
	first, second := forms[random.IntN(len(forms))], forms[random.IntN(len(forms))]
	if !first.writes && !second.writes && random.IntN(4) > 0 {
		return knownCase(random, index)
	}
	edge, ordered := edges[random.IntN(len(edges))]+"()", !first.callFirst && second.callFirst
	if !ordered && random.IntN(3) > 0 {
		return knownCase(random, index) // ordered ones would be rare
	}
	if random.IntN(5) == 0 {
		edge, ordered = "hidden("+edge+")", false
	}
	racy = !ordered && (first.writes || second.writes)
	if random.IntN(8) == 0 {
		first.text, racy = "CALL; "+untouched[random.IntN(len(untouched))], false
	}
	global := fmt.Sprint("global", index)
	place := strings.Replace(places[random.IntN(len(places))], "GLOBAL", global, 1)
	if place == "p.m[1]" && (first.callFirst || !second.callFirst) {
		place = "p.n" // Go ends a program whose accesses to a map really overlap
	}
	fill := func(f form, call string) string { return strings.NewReplacer("X", place, "CALL", call).Replace(f.text) }
	return fmt.Sprintf(`
var %s int

func init() { cases = append(cases, case%d) }

func case%[2]d() {
	p, e, generic, captured, zero, never := newT(), %s, new(cell[int]), 0, use(), make(chan int)
	_, _, _, _, _ = p, generic, captured, zero, never
	both(func() { %s }, func() { %s })
}
`, global, index, edge, fill(first, "e.release()"), fill(second, "e.acquire()")), racy
}

func TestGeneratedProgramsHaveExactlyTheirRaces(t *testing.T) {
	t.Parallel()
	seeds := uint64(2)
	if *slow {
		seeds = 12
	}
	caseName := regexp.MustCompile(`\.case(\d+)`)
	for seed := range seeds {
		dir, random := t.TempDir(), rand.New(rand.NewPCG(seed, 1))
		name := []string{"main", "library"}[seed%2]
		source := strings.Replace(read(t, "testdata/known/prelude.go"), "package main", "package "+name, 1)
		sources, want := map[string]string{}, map[string]bool{}
		for i := range 300 {
			index := fmt.Sprint(i)
			sources[index], want[index] = knownCase(random, i)
			source += sources[index]
		}
		writeProgram(t, dir, name, source)
		build(t, dir, tool, "build", "-o", "watched")
		for _, setting := range []struct {
			options, procs string // "" for all cores
			mayMiss        int
		}{
			{full, "1", 0},
			{full, "", 2}, // two threads that reach a word in the same instant can miss each other
			{churn, "", len(want)},
			{aimedHard, "", len(want)},
			{aimedHard + " window=100 rate=30% budget=5% hold=1ms", "", len(want)},
		} {
			r := run(t, dir, "RPT=json=stdout "+setting.options, "GOMAXPROCS="+setting.procs, "./watched")
			races, summaries := decode(t, r.stdout)
			if r.status == 2 || len(summaries) != 1 || summaries[0].Dropped.ReportsRateLimited > 0 {
				t.Fatalf("seed %d: %v", seed, r)
			}
			got := map[string]bool{}
			for _, race := range races {
				got[caseName.FindStringSubmatch(fmt.Sprint(race.Accesses[0].Stack))[1]] = true
			}
			if setting.options == aimedHard && len(got) < 30 {
				t.Errorf("seed %d: aiming found only %d races", seed, len(got))
			}
			var missed []string
			for index := range want {
				if got[index] && !want[index] {
					t.Errorf("seed %d, %v: a false report for%s", seed, setting, sources[index])
				} else if want[index] && !got[index] {
					missed = append(missed, sources[index])
				}
			}
			if len(missed) > setting.mayMiss {
				t.Errorf("seed %d, %v: no report for%s", seed, setting, strings.Join(missed, ""))
			}
		}
	}
}
