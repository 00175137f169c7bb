//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rpt/rpt/tools/internal/launch"
)

// builds times building a copy of the workloads: with an empty cache, and after an edit.
func (b *bench) builds() {
	source := filepath.Join(b.dir, "source")
	check(os.CopyFS(source, os.DirFS("testprograms/workloads")))
	check(os.WriteFile(filepath.Join(source, "go.mod"), []byte("module workloads\n\ngo 1.26\n"), 0o666))
	header("Build", "Cold: CPU (s)", "wall (s)", "largest process (MiB)", "After a one-line edit: CPU (s)", "wall (s)", "Binary (MB)")
	edits := 0
	for _, s := range []setting{plain, race, {name: "rptinstrument", build: "rpt"}} {
		binary := filepath.Join(b.dir, "built")
		build := func() cost {
			edits++
			check(os.WriteFile(filepath.Join(source, "edit.go"), fmt.Appendf(nil, "package main\n\nfunc init() { _ = jobs[\"%d\"] }\n", edits), 0o666))
			cmd := b.buildCommand(s.build, "-o", binary)
			cmd.Dir, cmd.Env = source, append(os.Environ(), "GOCACHE="+filepath.Join(b.dir, "cache-"+s.build))
			start := time.Now()
			check(launch.Run(cmd))
			return cost{cpu: cpuSeconds(cmd), wall: time.Since(start).Seconds(), mebibytes: peakMebibytes(cmd)}
		}
		cold, warm := build(), []cost{build(), build(), build(), build(), build()}
		slices.SortFunc(warm, func(a, b cost) int { return cmp.Compare(a.cpu, b.cpu) })
		edit := warm[len(warm)/2]
		fmt.Printf("| %s | %.1f | %.1f | %.0f | %.2f | %.2f | %.1f |\n", s.name, cold.cpu, cold.wall, cold.mebibytes, edit.cpu, edit.wall,
			float64(must(os.Stat(binary)).Size())/1e6)
	}
}
