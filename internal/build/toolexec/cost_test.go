package toolexec

import (
	"errors"
	"os"
	"regexp"
	"strconv"
	"testing"

	"github.com/rpt/rpt/internal/build/object"
)

// costOfCalling returns what the inliner charges for a function that only calls one of an archive's.
func (b *bench) costOfCalling(importPath, archive, function string) int {
	b.t.Helper()
	// The loop keeps the sum positive.
	source := "package user\nimport p \"" + importPath + "\"\nfunc F(n []int) { for i := range n { n[i] = n[i]*n[i] + n[i]*n[i] + n[i]*n[i] + n[i]*n[i] }; p." + function + "() }"
	_, out := b.compile("user", source, map[string]string{importPath: archive}, "-m=2")
	m := regexp.MustCompile(`can inline F with cost (\d+)`).FindStringSubmatch(out)
	if m == nil {
		b.t.Fatalf("the compiler gave no cost: %s", out)
	}
	cost, _ := strconv.Atoi(m[1])
	return cost
}

func (b *bench) read(archive string) []byte {
	data, err := os.ReadFile(archive)
	if err != nil {
		b.t.Fatal(err)
	}
	return data
}

func TestTheCompilerReadsTheCostThatWasSet(t *testing.T) {
	b := newBench(t)
	archive, _ := b.compile("p", "package p\nvar n int\nfunc Before() { n++ }\nfunc Free() {}\nfunc Later() { n += n }", nil)
	original := b.read(archive)
	free, later := b.costOfCalling("p", archive, "Free"), b.costOfCalling("p", archive, "Later")
	// A negative cost takes nine more bytes, which changes the member's padding.
	for _, cost := range []int32{7, -1, -20} {
		edited, err := setZeroCost(append([]byte(nil), original...), cost)
		if err := errors.Join(err, os.WriteFile(archive, edited, 0o666)); err != nil {
			t.Fatal(err)
		}
		if got := b.costOfCalling("p", archive, "Free") - free; got != int(cost) {
			t.Errorf("set the cost to %d, and the compiler read %d", cost, got)
		}
		if got := b.costOfCalling("p", archive, "Later"); got != later {
			t.Errorf("with %d, another function's cost went from %d to %d", cost, later, got)
		}
		if _, err := object.Parse(edited, nil); err != nil {
			t.Errorf("with %d, the object file that follows: %v", cost, err)
		}
	}
}

func TestACostIsSetOnlyIfOneFunctionIsFree(t *testing.T) {
	b := newBench(t)
	archiveOf := func(source string) []byte {
		archive, _ := b.compile("p", "package p\n"+source, nil)
		return b.read(archive)
	}
	one := archiveOf("func F() {}")
	for name, archive := range map[string][]byte{
		"none":           archiveOf("var n int\nfunc F() { n++ }"),
		"two":            archiveOf("func F() {}\nfunc G() {}"),
		"no export data": one[:70],
	} {
		if _, err := setZeroCost(archive, -1); !errors.Is(err, object.ErrFormat) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestATableOfReferencesIsNotTakenForACost(t *testing.T) {
	variable := []byte{1, 0, 0x86, 1, 1, 0, 0} // from Go 1.27; its one reference is to string 134
	if got := afterReferences(variable); string(got) != "\x01\x00\x00" {
		t.Errorf("got %v", got)
	}
}
