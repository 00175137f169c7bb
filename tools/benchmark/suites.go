//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rpt/rpt/tools/internal/launch"
)

// suiteModules are libraries whose tests pass under -race, and need no network but to download modules.
var suiteModules = strings.Fields(`github.com/BurntSushi/toml@v1.6.0 github.com/google/btree@v1.1.3 github.com/google/go-cmp@v0.7.0
	github.com/hashicorp/golang-lru/v2@v2.0.7 github.com/shopspring/decimal@v1.6.0 gopkg.in/yaml.v3@v3.0.1
	go.etcd.io/raft/v3@v3.7.0 go.uber.org/zap@v1.28.0`)

// suites times the tests of public modules, once all of them are compiled.
func (b *bench) suites() {
	header("Module", "`go test -race` (s)", "`rptinstrument test`", "with `-race`", "Largest process (MiB): `-race`", "ours", "ours with `-race`")
	var logs [2]float64
	for _, module := range suiteModules {
		var source struct{ Dir string }
		check(json.Unmarshal(must(exec.Command("go", "mod", "download", "-json", module).Output()), &source))
		path, _, _ := strings.Cut(module, "@") // some tests expect the folder of a clone
		dir := filepath.Join(b.dir, "suites", path)
		check(os.CopyFS(dir, os.DirFS(source.Dir)))
		test := func(words ...string) (seconds, mebibytes float64) {
			cmd := exec.Command(words[0], append(words[1:], "-count=1", "-vet=off", "./...")...)
			cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "GOFLAGS=-mod=mod")
			start := time.Now()
			check(launch.Run(cmd))
			return time.Since(start).Seconds(), peakMebibytes(cmd)
		}
		test("go", "test", "-race", "-run=^$")
		test(b.tool, "test", "-run=^$")
		var seconds, peaks [3][]float64
		for range 3 { // one run of a short suite can be off by a half
			for i, words := range [][]string{{"go", "test", "-race"}, {b.tool, "test"}, {b.tool, "test", "-race"}} {
				took, peak := test(words...)
				seconds[i], peaks[i] = append(seconds[i], took), append(peaks[i], peak)
			}
		}
		theirs, sampled, whole := median(seconds[0]), median(seconds[1]), median(seconds[2])
		logs[0], logs[1] = logs[0]+math.Log(sampled/theirs), logs[1]+math.Log(whole/theirs)
		fmt.Printf("| %s | %.1f | %.2f | %.2f | %.0f | %.0f | %.0f |\n", module, theirs, sampled/theirs, whole/theirs, median(peaks[0]), median(peaks[1]), median(peaks[2]))
	}
	n := float64(len(suiteModules))
	fmt.Printf("| **geometric mean** | | **%.2f** | **%.2f** | | | |\n", math.Exp(logs[0]/n), math.Exp(logs[1]/n))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
