package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// prevented are statements that access X, unless an operand of theirs is bad and they panic first.
var prevented = []string{
	"X = len(make([]int, length))",
	"X = cap(make([]int, 1, length))",
	"X = cap(make(chan int, length))",
	"use(len(make([]int, length)), X)",
	"if len(make([]int, length)) > X {}",
	"X = len(append(p.list[:0:0], make([]int, length)...))",
	"X = len(unsafe.Slice(p.ptr, length))",
	"X = len(map[any]int{key: 1})",
	"X = hashed[key]",
	"X += hashed[key]",
	"X, _ = hashed[key]",
	"X, p = hashed[key], p",
	"X = hashed[[1]any{key}]",
	"use(hashed[key], X)",
	"if zero == 0 && hashed[key]+X > 0 {}",
	"hashed[key], X = 1, 2",
	"table[0], X = 1, 2",
	"table[0], X, p = 1, 2, p",
	"_, X = key == key, 1",
	"_, X, p = [1]any{key} == [1]any{key}, 1, p",
	"_, X = zero == 0 && key != key, 1",
	"_, X = zero == 0 && 1/divisor > 0, 1",
	"_, X = zero != 0 || text[index] > 0, 1",
	"if key == key && X > 0 {}",
	"switch key { case key: X = 1 }",
	"_, X = locker.Lock, 1",
	"X = 1 / (1 << shift)",
	"X = length % (1 << shift)",
	"X /= 1 << shift",
	"X = int(text[index])",
	"X, p = len(text[index:]), p",
	"X = []int{1, 2}[index]",
	"X = int((string(text) + \"s\")[index])",
	"X = p.list[copy(p.list, p.list[:1])+index]",
	"for i := 0; i < 1; i, X = i+1, hashed[key] { _ = &i }",
}

const preventedCase = `
func init() { cases = append(cases, func() { case%d(%v, "text") }) }

func case%[1]d[S string | []byte](bad bool, text S) {
	p, e, zero, hashed := newT(), hidden(byChannel()), use(), map[any]int{0: 0}
	length, index, divisor, shift, key, table, locker := 1, 0, 1, 0, any(0), map[int]int{}, sync.Locker(new(sync.Mutex))
	if bad {
		length, index, divisor, shift, key, table, locker = -1, 9, 0, 64, []int{}, nil, nil
	}
	_, _, _, _, _, _, _, _, _ = zero, hashed, length, index, divisor, shift, key, table, locker
	q := p
	both(func() { attempt(func() { %[3]s }); e.release() }, func() { e.acquire(); q.n = 1 })
}
`

func TestAnAccessThatAPanicPreventsIsNotReported(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	source := strings.NewReplacer("package main", "package library", `"os"`, `"os"; "unsafe"`).Replace(read(t, "testdata/known/prelude.go"))
	for i := range 2 * len(prevented) {
		source += fmt.Sprintf(preventedCase, i, i%2 == 1, strings.ReplaceAll(prevented[i/2], "X", "q.n"))
	}
	writeProgram(t, dir, "library", source)
	build(t, dir, tool, "build", "-o", "watched")
	races, _ := decode(t, run(t, dir, "RPT=json=stdout "+full, "./watched").stdout)
	reported := map[string]bool{}
	for _, race := range races {
		reported[regexp.MustCompile(`\.case(\d+)`).FindStringSubmatch(fmt.Sprint(race.Accesses[0].Stack))[1]] = true
	}
	for i := range 2 * len(prevented) {
		if panics := i%2 == 1; reported[fmt.Sprint(i)] == panics {
			t.Errorf("%s: panics and reported are both %v", prevented[i/2], panics)
		}
	}
}

func TestAHookDoesNotCrashOnWhatARaceChanges(t *testing.T) {
	t.Parallel()
	if r := run(t, ".", "RPT="+full, instrument(t, "./internal/e2e/testdata/once")); r.status != 66 {
		t.Errorf("%d: %s", r.status, r.stderr[max(len(r.stderr)-1000, 0):])
	}
}
