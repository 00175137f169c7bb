//go:build linux

package main

import (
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
	header("Build", "Cold (s)", "Its largest process (MiB)", "After a one-line edit (s)", "Binary (MB)")
	edits := 0
	for _, s := range []setting{plain, race, {name: "rptinstrument", build: "rpt"}} {
		binary := filepath.Join(b.dir, "built")
		var peak float64
		build := func() float64 {
			edits++
			check(os.WriteFile(filepath.Join(source, "edit.go"), fmt.Appendf(nil, "package main\n\nfunc init() { _ = jobs[\"%d\"] }\n", edits), 0o666))
			cmd := b.buildCommand(s.build, "-o", binary)
			cmd.Dir, cmd.Env = source, append(os.Environ(), "GOCACHE="+filepath.Join(b.dir, "cache-"+s.build))
			start := time.Now()
			check(launch.Run(cmd))
			peak = max(peak, peakMebibytes(cmd))
			return time.Since(start).Seconds()
		}
		cold, warm := build(), []float64{build(), build(), build(), build(), build()}
		slices.Sort(warm)
		fmt.Printf("| %s | %.1f | %.0f | %.2f | %.1f |\n", s.name, cold, peak, warm[len(warm)/2], float64(must(os.Stat(binary)).Size())/1e6)
	}
}
