package e2e

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
)

func TestAssemblyReportsWhatThePortableCodeDoes(t *testing.T) {
	t.Parallel()
	if runtime.GOARCH != "amd64" {
		t.Skip("only amd64 checks accesses in assembly")
	}
	binary := instrument(t, "./internal/e2e/testdata/turns")
	reports := func(seed int, debug string) (list []string) {
		r := run(t, ".", "RPT=json=stdout "+full, "GOMAXPROCS=1", "GOGC=off", "GODEBUG="+debug, binary, fmt.Sprint(seed))
		races, _ := decode(t, r.stdout)
		for _, race := range races {
			text := ""
			for _, a := range race.Accesses {
				text += fmt.Sprintln(a.Kind, a.Expression, a.Goroutine, a.Locks, a.Stack[:min(len(a.Stack), 120)])
			}
			text += fmt.Sprintln(race.Object.Allocated[:min(len(race.Object.Allocated), 120)])
			list = append(list, text)
		}
		return slices.Sorted(slices.Values(list))
	}
	for seed := range 20 {
		got, want := reports(seed, ""), reports(seed, "cpu.bmi2=off")
		if len(want) < 8 {
			t.Errorf("seed %d has only %d races", seed, len(want))
		}
		if !slices.Equal(got, want) {
			only := func(a, b []string) []string {
				return slices.DeleteFunc(slices.Clone(a), func(race string) bool { return slices.Contains(b, race) })
			}
			t.Fatalf("seed %d: only assembly reports\n%s\nand only the portable code\n%s", seed, only(got, want), only(want, got))
		}
	}
}
